// What serviceman notes in a service file, to know the service again.
import type { ResolvedService } from "./resolve.ts";

/** The Go tool starts its comment with the same sentence. */
const MARK = "Generated for serviceman.";

export const MARK_LINE = `${MARK} Keep its notes here, by which it knows the service.`;

export interface ServiceMetadata {
  name: string;
  program: string;
  log: string;
  restart: boolean;
  /** For a service that serviceman supervises: the folder of its lock and state. */
  runFolder?: string;
  /** For a service that serviceman supervises: the config that the supervisor follows. */
  configFile?: string;
  /** On Windows: the command that starts the installed copy of serviceman. */
  launcher?: string[];
  /** How long a new process has to become healthy. */
  watchMs?: number;
  /** How long the manager waits for an exit after SIGTERM, if that was chosen. */
  stopTimeoutMs?: number;
  /** The environment that the program starts from, where no init system gives one. */
  baseEnv?: Record<string, string>;
  /** The program's umask, where no init system gives one. */
  umask?: number;
}

export function metadataOf(service: ResolvedService): ServiceMetadata {
  const { name, program, logFile, restart, health, socket, watchMs, stopTimeoutMs } = service;
  const metadata: ServiceMetadata = { name, program, log: logFile, restart };
  if ((health || socket) && watchMs) metadata.watchMs = watchMs;
  if (stopTimeoutMs !== undefined) metadata.stopTimeoutMs = stopTimeoutMs;
  return metadata;
}

/** `# serviceman: {…}` or `<!-- serviceman: {…} -->` */
const METADATA_LINE = /^(?:#|<!--) serviceman: (\{.*\})/m;

/** One line of printable ASCII with no `--`, so that it is safe in any kind of comment. */
export function metadataLine(metadata: ServiceMetadata): string {
  const escape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `serviceman: ${JSON.stringify(metadata).replace(/[^ -~]|-(?=-)/g, escape)}`;
}

export function isMarked(text: string): boolean {
  return text.slice(0, 1024).includes(MARK);
}

/** Nothing for a file that the Go tool made, or whose metadata was damaged by an edit. */
export function readMetadata(text: string): ServiceMetadata | undefined {
  try {
    return JSON.parse(METADATA_LINE.exec(text)?.[1] ?? "");
  } catch {
    return undefined;
  }
}
