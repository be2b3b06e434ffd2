// The text of a systemd unit and of its environment file. Each setting has its own way to quote.
import { quoted } from "../../../internal/message.ts";
import { optionName } from "../../../internal/option_name.ts";
import { isShellName } from "../../../internal/shell_quote.ts";
import { MARK_LINE, metadataLine } from "../../definition/metadata.ts";
import { defaultEnvOf, type ResolvedService } from "../../definition/resolve.ts";
import { noteExitCommand } from "../common/exit_history.ts";
import type { InitJob } from "../common/init_job.ts";
import {
  exactTexts,
  linesOf,
  pathTexts,
  refuseCharacters,
  summaryOf,
  unsupported,
} from "../manager.ts";

/** `/home/me/app` or `/tmp/x`, which ProtectHome and PrivateTmp hide */
const PROTECTED_FOLDER = /^\/(home|root|tmp|var\/tmp|run\/user)\//;
/** `NAME="a \"b\""`, whose value may go on over several lines */
const ASSIGNMENT = /^(\w+)="(?:[^"\\]|\\.)*"$/gm;

/** Asks only the first process to end. systemd asks whatever is left after that. */
const STOP_FIRST_PROCESS =
  'kill "$MAINPID" 2>/dev/null; while kill -0 "$MAINPID" 2>/dev/null; do command -p sleep 0.1; done';

/** For settings that take the rest of the line as it is. */
function bare(text: string): string {
  return text.replaceAll("%", "%%");
}

/** The setting is a list, in which spaces and quotes have a meaning. */
function bareUrl(url: string): string {
  const encode = (character: string): string => `%${character.charCodeAt(0).toString(16)}`;
  return bare(new URL(url).href.replace(/['"\\ ]/g, encode));
}

/** `a "b"` and a tab become `"a \"b\"\x09"`. */
function word(text: string): string {
  const escaped = bare(text).replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")
    .replace(/(?=\p{ASCII})\p{Cc}/gu, (c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, "0")}`);
  return `"${escaped}"`;
}

/** `$` is special in the arguments, but not in the program's path. */
function argument(text: string): string {
  return word(text).split("$").join("$$");
}

function execStart([program, ...args]: string[]): string {
  return [word(program!), ...args.map(argument)].join(" ");
}

/** A script whose failure does not count as the service's. */
function hook(script: string): string {
  return `-/bin/sh -c ${argument(script)}`;
}

function refuseWhatCannotBeCarried(service: ResolvedService): void {
  const { command, env } = service;
  refuseCharacters("systemd", exactTexts(service), /\p{NChar}/u);
  // A quote, a backslash, or a first character such as `-`, which changes how systemd runs it
  refuseCharacters("systemd", [["the program's path", command[0]]], /['"\\\p{Cc}]|^[-@:+!|]/u);
  // A line break, or a space or a backslash at the end
  refuseCharacters("systemd", pathTexts(service), /\p{Cc}|[ \\]$/u);
  const oddName = Object.keys(env).find((key) => !isShellName(key));
  if (oddName) unsupported(`systemd cannot carry a variable named ${quoted(oddName)}`);
}

/** Refuses what the program itself could not do, whether or not a supervisor starts it. */
export function refuseWhatCannotWork(service: ResolvedService): void {
  const { command, program, workdir, socket, scope } = service;
  if (scope === "user" && service.privilegedPorts) {
    const cure = optionName('scope: "system" with username', "--system with --username");
    const option = optionName("privilegedPorts", "--cap-net-bind");
    unsupported(`a systemd user service cannot have ${option}; use ${cure}`);
  }
  const hidden = [workdir, command[0], program, socket]
    .find((path) => PROTECTED_FOLDER.test(`${path}/`));
  if (scope === "system" && service.multiuserProtection && hidden) {
    const option = optionName("multiuserProtection", "multiuser_protection");
    unsupported(`${option} hides ${quoted(hidden)} from the service; move it to /opt`);
  }
}

/** The folder, under `/run` or `XDG_RUNTIME_DIR`, whose file `exits` is the service's history. */
export function runtimeFolderName(name: string): string {
  return `serviceman-${name}`;
}

function stopLines({ service, isSupervised, stopsInTurn }: InitJob): string[] {
  const { name, stopTimeoutMs } = service;
  // What a task runner, or Java, exits with after SIGTERM.
  const lines = ["SuccessExitStatus=143"];
  // 0 would mean no limit.
  if (stopTimeoutMs !== undefined) {
    lines.push(`TimeoutStopSec=${Math.max(Math.ceil(stopTimeoutMs), 1)}ms`);
  }
  if (isSupervised) return [...lines, "KillMode=mixed"];
  if (stopsInTurn) {
    lines.push(`ExecStop=${hook(STOP_FIRST_PROCESS)}`, "TimeoutStopFailureMode=kill");
  }
  const logKill = '[ "$SERVICE_RESULT" != timeout ] || ' +
    `command -p date -u "+[%FT%TZ] serviceman: ${name} did not stop in time, and was killed"`;
  return [
    ...lines,
    `RuntimeDirectory=${runtimeFolderName(name)}`,
    "RuntimeDirectoryPreserve=restart",
    `ExecStopPost=${hook(noteExitCommand('"$RUNTIME_DIRECTORY/exits"', "$EXIT_STATUS"))}`,
    `ExecStopPost=${hook(logKill)}`,
  ];
}

function privilegeLines(service: ResolvedService): string[] {
  const { scope, username = "root", groupname, privilegedPorts } = service;
  if (scope === "user") return [];
  // Even for root, since only a unit with a user gets HOME.
  const lines = [`User=${username}`];
  if (groupname) lines.push(`Group=${groupname}`);
  if (privilegedPorts) lines.push("AmbientCapabilities=CAP_NET_BIND_SERVICE");
  if (privilegedPorts && username !== "root") {
    lines.push("CapabilityBoundingSet=CAP_NET_BIND_SERVICE", "NoNewPrivileges=true");
  }
  if (service.multiuserProtection) {
    lines.push("PrivateTmp=true", "PrivateDevices=true", "ProtectHome=true", "ProtectSystem=full");
  }
  return lines;
}

export function renderUnit(job: InitJob, envFile: string): string {
  const { service, metadata, outputFile } = job;
  refuseWhatCannotBeCarried(service);
  const isSystem = service.scope === "system";
  const hasEnv = Object.keys(service.env).length > 0;
  return linesOf(
    `# ${MARK_LINE}`,
    `# ${metadataLine(metadata)}`,
    "",
    "[Unit]",
    // A backslash at the end would join the next line to this one.
    `Description=${bare(summaryOf(service).replace(/[\\ ]+$/, ""))}`,
    service.url ? `Documentation=${bareUrl(service.url)}` : undefined,
    isSystem && "Wants=network-online.target",
    isSystem && "After=network-online.target",
    "StartLimitIntervalSec=0",
    "",
    "[Service]",
    "Type=exec",
    `ExecStart=${execStart(service.command)}`,
    `WorkingDirectory=${bare(service.workdir)}`,
    ...Object.entries(defaultEnvOf(service)).map((pair) => `Environment=${word(pair.join("="))}`),
    // Unlike Environment=, a file is not shown to every user by `systemctl show`.
    hasEnv && `EnvironmentFile=${bare(envFile.replace(/[*?[\\]/g, "\\$&"))}`,
    ...privilegeLines(service),
    `Restart=${service.restart ? "always" : "no"}`,
    service.restart && "RestartSec=2",
    outputFile && `StandardOutput=append:${bare(outputFile)}`,
    "StandardError=inherit",
    service.production && "LimitNOFILE=1048576",
    // By default, systemd would stop the supervisor too when the kernel kills its program.
    job.isSupervised && "OOMPolicy=continue",
    ...stopLines(job),
    "",
    "[Install]",
    `WantedBy=${isSystem ? "multi-user" : "default"}.target`,
  );
}

/** A rule for systemd-tmpfiles. `append:` makes no folder, and one in memory is gone after a boot. */
export function renderLogRule(logFile: string): string {
  return `f "${bare(logFile).replace(/["\\]/g, "\\$&")}" 0640\n`;
}

export function renderEnvFile(env: Record<string, string>): string {
  return linesOf(
    ...Object.entries(env).map(([key, value]) => `${key}="${value.replace(/["\\$`]/g, "\\$&")}"`),
  );
}

export function namesInEnvFile(text: string): string[] {
  return [...text.matchAll(ASSIGNMENT)].map(([, name]) => name!);
}
