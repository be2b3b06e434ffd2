// What a definition has to satisfy, whichever manager takes it.
import { ENV_FORMATS } from "../../internal/env_file.ts";
import { quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { ServiceError } from "../error.ts";
import { IS_WINDOWS } from "../os/host.ts";
import type { ServiceDefinition } from "../types.ts";
import { fromHere } from "./lasting_path.ts";
import { EVERY_USER } from "./settings.ts";

/** A text, with words for it that do not show its value. */
export type LabelledText = [label: string, text: string];

/** Linux refuses to start a program with a longer argument or variable. */
export const MAX_STRING_BYTES = 128 * 1024 - 1;

/** A socket's path holds 103 bytes on macOS, and each process gets a longer one than this. */
const MAX_SOCKET_BYTES = 90;
const MIN_MEMORY_BYTES = 1024 * 1024;
const DAY_MS = 24 * 60 * 60 * 1000;

/** `www-data`, `first.last@corp` or `machine$` */
const ACCOUNT_NAME = /^\w[\w.@-]*\$?$/;
/** A token, in the words of RFC 9110. */
const HEADER_NAME = /^[\w!#$%&'*+.^`|~-]+$/;

export function byteLength(text: string): number {
  return new TextEncoder().encode(text).length;
}

function invalid(message: string): never {
  throw new ServiceError("invalid-definition", message);
}

/** Each text that reaches the program. */
export function programTexts(
  { command, env }: { command: readonly string[]; env: Readonly<Record<string, string>> },
): LabelledText[] {
  return [
    ...command.map((arg, index): LabelledText => [
      index === 0 ? "the program's path" : `argument ${index}`,
      arg,
    ]),
    ...Object.entries(env).map(([key, value]): LabelledText => [
      `the variable ${quoted(key)}`,
      `${key}=${value}`,
    ]),
  ];
}

function checkTexts(texts: LabelledText[]): void {
  for (const [label, text] of texts) {
    if (text.includes("\0")) invalid(`${label} holds a NUL character, which no program can take`);
    if (!text.isWellFormed()) invalid(`${label} is not valid Unicode`);
    if (byteLength(text) > MAX_STRING_BYTES) invalid(`${label} is over 128 KiB; pass it in a file`);
  }
}

export function checkVariables(env: Readonly<Record<string, string>>): void {
  checkTexts(programTexts({ command: [], env }));
  if (Object.keys(env).some((key) => key === "" || key.includes("="))) {
    invalid("a variable's name cannot be empty or hold =");
  }
}

/** The messages leave the URL out, since it may hold a token. */
function checkHealth({ health, socket }: ServiceDefinition): void {
  if (!health) return;
  const [option, socketOption] = [
    optionName("health", "--health"),
    optionName("socket", "--socket"),
  ];
  if (socket) {
    // `/health` or `/up?deep=1`, and not `//host/x`
    if (/^\/(?![/\\])[^\s\p{Cc}]*$/u.test(health)) return;
    invalid(`with ${socketOption}, ${option} takes a path, such as /health`);
  }
  const url = URL.parse(health);
  if (url?.protocol !== "http:" && url?.protocol !== "https:") {
    invalid(
      `${option} takes a URL, such as http://127.0.0.1:8080/health, or a path with ${socketOption}`,
    );
  }
  if (url.username || url.password) {
    invalid(`${option} cannot hold a user or a password; give the program a route that needs none`);
  }
}

/** The messages leave the values out, since one may be a token. */
function checkHealthHeaders({ healthHeaders = {} }: ServiceDefinition): void {
  const option = optionName("healthHeaders", "--health-header");
  for (const [name, value] of Object.entries(healthHeaders)) {
    if (!HEADER_NAME.test(name)) invalid(`${option} has a name that no header can have`);
    if (!/^[\t -~]*$/.test(value)) invalid(`${option} takes one line of ASCII for ${name}`);
  }
}

/** A setting that would do nothing is more likely a mistake than a wish. */
function checkCompanions(definition: ServiceDefinition): void {
  const { healthHeaders = {}, socketGroup, portEnv, standbyMs, drains, jobTimeoutMs } = definition;
  const companions = [
    [Object.keys(healthHeaders).length, optionName("healthHeaders", "--health-header"), "health"],
    [socketGroup, optionName("socketGroup", "--socket-group"), "socket"],
    [portEnv, optionName("portEnv", "--port-env"), "socket"],
    [standbyMs !== undefined, optionName("standbyMs", "--standby"), "socket"],
    [drains, optionName("drains", "--drains"), "socket"],
    [jobTimeoutMs !== undefined, optionName("jobTimeoutMs", "--job-timeout"), "schedule"],
  ] as const;
  for (const [isGiven, option, needed] of companions) {
    if (isGiven && !definition[needed]) {
      invalid(`${option} needs ${optionName(needed, `--${needed}`)}`);
    }
  }
}

function checkSocket({ socket, portEnv }: ServiceDefinition): void {
  const option = optionName("socket", "--socket");
  if (portEnv && !/^[A-Za-z_]\w*$/.test(portEnv)) {
    const wanted = "a variable's name, such as PORT";
    invalid(`${optionName("portEnv", "--port-env")} takes ${wanted}, not ${quoted(portEnv)}`);
  }
  if (!socket) return;
  if (IS_WINDOWS) refuseSocketOnWindows();
  // `8080`, `:8080`, `127.0.0.1:8080`, or `unix:/run/web.sock` as a proxy's config has it
  if (/^([^/]*:)?\d+$|^(unix:|unix\/\/|https?:)/.test(socket) || socket.endsWith("/")) {
    invalid(`${option} takes the path of a Unix socket, such as /run/web/web.sock`);
  }
  const path = fromHere(socket);
  if (byteLength(path) > MAX_SOCKET_BYTES) {
    invalid(`the socket ${quoted(path)} is over ${MAX_SOCKET_BYTES} bytes; choose a shorter path`);
  }
}

export function refuseSocketOnWindows(): never {
  const option = optionName("socket", "--socket");
  throw new ServiceError("unsupported", `windows cannot carry ${option}; listen on a port`);
}

function checkSchedule({ schedule, socket, health }: ServiceDefinition): void {
  if (!schedule || !(socket || health)) return;
  const other = socket ? optionName("socket", "--socket") : optionName("health", "--health");
  invalid(
    `${optionName("schedule", "--schedule")} is for a job, and ${other} for a server; choose one`,
  );
}

function checkTime(option: string, ms: number | undefined): void {
  if (ms === undefined || (Number.isFinite(ms) && ms >= 0 && ms <= DAY_MS)) return;
  invalid(`${option} takes a time from 0 to a day`);
}

function checkLimits(definition: ServiceDefinition): void {
  const { memoryBytes, stopTimeoutMs, standbyMs, jobTimeoutMs } = definition;
  const isMemory = Number.isSafeInteger(memoryBytes) && memoryBytes! >= MIN_MEMORY_BYTES;
  if (memoryBytes !== undefined && !isMemory) {
    const wanted = optionName("a whole number from 1048576", "a size from 1M, such as 512M");
    invalid(`${optionName("memoryBytes", "--memory")} takes ${wanted}, not ${memoryBytes}`);
  }
  checkTime(optionName("stopTimeoutMs", "--stop-timeout"), stopTimeoutMs);
  checkTime(optionName("standbyMs", "--standby"), standbyMs);
  if (jobTimeoutMs !== undefined && !(Number.isFinite(jobTimeoutMs) && jobTimeoutMs >= 1)) {
    invalid(`${optionName("jobTimeoutMs", "--job-timeout")} takes a time above 0`);
  }
}

/** Checks all but the variables, which are known only once the env files are read. */
export function checkDefinition(definition: ServiceDefinition): void {
  const { command, rawArgs = [], url, username, groupname, socketGroup, envFormat } = definition;
  if (!command[0]) invalid("the command is empty; name a program to run");
  checkTexts([
    ...programTexts({ command: [...command, ...rawArgs], env: {} }),
    ...(["workdir", "logdir", "path", "socket", "schedule"] as const)
      .map((key): LabelledText => [`the ${key}`, definition[key] ?? ""]),
    [optionName("onFailure", "--on-failure"), definition.onFailure ?? ""],
    ...(definition.envFiles ?? []).map((file): LabelledText => ["an env file's path", file]),
  ]);
  if (url && !URL.canParse(url)) invalid(`${quoted(url)} is not a URL; start it with https://`);
  for (const account of [username, groupname, socketGroup !== EVERY_USER && socketGroup]) {
    if (account && !ACCOUNT_NAME.test(account)) {
      invalid(`${quoted(account)} cannot be the name of a user or a group`);
    }
  }
  if (envFormat !== undefined && !ENV_FORMATS.includes(envFormat)) {
    const option = optionName("envFormat", "--env-format");
    invalid(`${option} takes ${ENV_FORMATS.join(" or ")}, not ${quoted(String(envFormat))}`);
  }
  checkSchedule(definition);
  checkCompanions(definition);
  checkHealth(definition);
  checkHealthHeaders(definition);
  checkSocket(definition);
  checkLimits(definition);
}
