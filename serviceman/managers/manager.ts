// What every manager provides. Only running a step changes the machine.
import { optionName } from "../../internal/option_name.ts";
import { ServiceError } from "../error.ts";
import { readText } from "../os/files.ts";
import { isMarked, readMetadata, type ServiceMetadata } from "../definition/metadata.ts";
import type { ResolvedService } from "../definition/resolve.ts";
import { type LabelledText, programTexts } from "../definition/validate.ts";
import type { Step } from "../os/step.ts";
import type { Failure } from "../supervisor/instance.ts";
import type { ManagerName, ServiceScope, ServiceStatus } from "../types.ts";

/** A service that a manager has, or is about to have. */
export interface InstalledService {
  name: string;
  /** What the manager's own commands call it. */
  id: string;
  /** Missing where there is nothing to start it from, as after `serviceman run`. */
  file?: string;
  /** Every file that may belong to it. */
  files: string[];
  managed: boolean;
  logFile?: string;
  /** The user that its manager starts it as, where the service file names one. */
  username?: string;
  /** Missing where this edition of serviceman did not make it. */
  metadata?: ServiceMetadata;
}

export interface RuntimeState {
  state: ServiceStatus["state"];
  enabled: boolean;
  pid?: number;
  startedAt?: number;
  restarts?: number;
  /** Set while the program is down. */
  exitCode?: number;
  /** How the program last ended, even if it runs again by now. */
  lastExit?: { code?: number; signal?: string; reason?: string; at?: number };
  /** Whether it keeps exiting soon after each start. */
  crashLoop?: boolean;
  /** Only serviceman's supervisor knows the rest. */
  isReady?: boolean;
  healthProblem?: string;
  nextRunAt?: number;
  timeZone?: string;
  failedAlert?: Failure;
}

export interface ServiceFile {
  path: string;
  content: string | (() => Promise<Uint8Array>);
  mode: number;
}

export interface RenderedService {
  installed: InstalledService;
  /** The text of the service file, which is the first of `files`. */
  text: string;
  files: ServiceFile[];
  /** Settings that have no effect with this manager, and the like. */
  notices: string[];
}

export interface Manager {
  name: ManagerName;
  scope: ServiceScope;
  /** Who must own the files, if not the caller. */
  owner?: number;
  /** Whether the log is opened only after the change to the service's user. */
  opensLogAsUser?: true;
  /** Throws for what this manager cannot carry. */
  render(service: ResolvedService): RenderedService;

  list(): InstalledService[];
  /** A service of this name that `list` leaves out, such as one from a package. */
  findElsewhere?(name: string): InstalledService | undefined;
  /** The names of what else starts at boot or logon, where it has no files to list. */
  listOthers?(): Promise<string[]>;
  inspect(installed: InstalledService): Promise<RuntimeState>;
  /** The command that shows the log of a service that has no log file. */
  logCommand?(installed: InstalledService, lines: number, follow: boolean): string[];

  /** Before anything is written. */
  prepare?(onNotice: (message: string) => void): Step[];
  /** After the files are written. */
  register?(installed: InstalledService): Step[];
  /** After the files are removed. */
  unregister?(installed: InstalledService): Step[];
  enable(installed: InstalledService): Step[];
  /** `disable` and `stop` succeed when there is nothing to do. */
  disable(installed: InstalledService): Step[];
  start(installed: InstalledService): Step[];
  stop(installed: InstalledService): Step[];
  /** Completes even if the caller dies, as it does when a service restarts itself. */
  restart?(installed: InstalledService): Step[];
  /** Whether this process runs inside the service, so that a stop would end it too. */
  contains?(installed: InstalledService): Promise<boolean>;
  /** The names of the variables that the service was given. */
  variableNames?(installed: InstalledService): string[];
}

/** What the comments in a service file say of it. The first group of `userLine` is its user. */
export function readMarks(
  file: string,
  userLine?: RegExp,
): Pick<InstalledService, "managed" | "metadata" | "logFile" | "username"> {
  const text = readText(file) ?? "";
  const metadata = readMetadata(text);
  const username = userLine?.exec(text)?.[1];
  return { managed: isMarked(text), metadata, logFile: metadata?.log, username };
}

export function unsupported(message: string): never {
  throw new ServiceError("unsupported", message);
}

/** Refuses text that holds a forbidden character, naming the text and the character. */
export function refuseCharacters(
  manager: string,
  texts: readonly (readonly [label: string, text: string | undefined])[],
  forbidden: RegExp,
): void {
  for (const [label, text = ""] of texts) {
    const found = forbidden.exec(text)?.[0];
    if (found === undefined) continue;
    const code = found.codePointAt(0)!.toString(16).toUpperCase().padStart(4, "0");
    const shown = /^[!-~]$/.test(found) ? `${found} (U+${code})` : `U+${code}`;
    unsupported(`${manager} cannot carry the character ${shown} in ${label}`);
  }
}

export function pathTexts({ workdir, logFile }: ResolvedService): LabelledText[] {
  return [["the working folder", workdir], ["the log's path", logFile]];
}

/** Every text that a manager has to pass on unchanged. */
export function exactTexts(service: ResolvedService): LabelledText[] {
  return [...programTexts(service), ...pathTexts(service), ["PATH", service.path ?? ""]];
}

export function ignoredSettings(
  manager: string,
  service: ResolvedService,
  settings: ("production" | "privilegedPorts" | "multiuserProtection")[],
): string[] {
  const keys = {
    production: "production",
    privilegedPorts: "privileged_ports (--cap-net-bind)",
    multiuserProtection: "multiuser_protection",
  };
  return settings.filter((setting) => service[setting])
    .map((setting) => `${optionName(setting, keys[setting])} has no effect with ${manager}`);
}

/** The title and the description as one printable line. */
export function summaryOf(
  { title, description }: Pick<ResolvedService, "title" | "description">,
): string {
  return [title, description].filter(Boolean).join(" - ").toWellFormed()
    .replace(/[\s\p{Cc}\p{NChar}]+/gu, " ").trim();
}

/** Joins the lines that are there. */
export function linesOf(...lines: (string | false | undefined)[]): string {
  return lines.filter((line) => typeof line === "string").map((line) => `${line}\n`).join("");
}
