// The JSON config file: its keys and their types, read and written.
import { ENV_FORMATS } from "../../internal/env_file.ts";
import { isObject } from "../../internal/is_object.ts";
import { quoted } from "../../internal/message.ts";
import { didYouMean } from "../../internal/nearest.ts";
import { dirname } from "../../internal/path.ts";
import { ServiceError } from "../error.ts";
import { readJson } from "../os/files.ts";
import { readJsonFile } from "./input_file.ts";
import { MARK_LINE, type ServiceMetadata } from "./metadata.ts";
import { environmentOf, type ResolvedService } from "./resolve.ts";
import { parseSize } from "./size.ts";

type Scalar = string | number | boolean;

/** `8080` and `true` can be meant only one way; `1.10` would lose its last digit. */
function isScalar(value: unknown): value is Scalar {
  return typeof value === "string" || typeof value === "boolean" || Number.isSafeInteger(value);
}

/** Each type's name, and a reader that gives `undefined` for a value of another type. */
const TEXT = {
  name: "a string",
  read: (value: unknown): string | undefined => typeof value === "string" ? value : undefined,
};
const SWITCH = {
  name: "true or false",
  read: (value: unknown): boolean | undefined => typeof value === "boolean" ? value : undefined,
};
const LIST = {
  name: "a list of strings",
  read: (value: unknown): string[] | undefined =>
    Array.isArray(value) && value.every(isScalar) ? value.map(String) : undefined,
};
const VARIABLES = {
  name: "an object of strings",
  read: (value: unknown): Record<string, string> | undefined =>
    isObject(value) && Object.values(value).every(isScalar)
      ? Object.fromEntries(Object.entries(value).map(([key, text]) => [key, String(text)]))
      : undefined,
};
const FILES = {
  name: "a list of paths",
  read: (value: unknown): string[] | undefined =>
    typeof value === "string" ? [value] : LIST.read(value),
};
const SIZE = {
  name: 'a size, such as "512M"',
  read: (value: unknown): number | undefined =>
    isScalar(value) ? parseSize(String(value)) : undefined,
};
const SECONDS = {
  name: "a number of seconds",
  // `2.5` or `"2.5"`
  read: (value: unknown): number | undefined =>
    typeof value !== "object" && /^\d+(\.\d+)?$/.test(String(value)) ? Number(value) : undefined,
};
const ENV_FORMAT = {
  name: ENV_FORMATS.map(quoted).join(" or "),
  read: (value: unknown): (typeof ENV_FORMATS)[number] | undefined =>
    ENV_FORMATS.find((format) => format === value),
};
const METADATA = {
  name: "left as serviceman wrote it",
  read: (value: unknown): ServiceMetadata | undefined =>
    isObject(value) ? value as unknown as ServiceMetadata : undefined,
};

const KEYS = {
  "//": TEXT,
  serviceman: METADATA,
  title: TEXT,
  name: TEXT,
  desc: TEXT,
  url: TEXT,
  reverse_dns: TEXT,
  interpreter: TEXT,
  exec: TEXT,
  argv: LIST,
  workdir: TEXT,
  envs: VARIABLES,
  user: TEXT,
  group: TEXT,
  logdir: TEXT,
  system: SWITCH,
  restart: SWITCH,
  production: SWITCH,
  privileged_ports: SWITCH,
  multiuser_protection: SWITCH,
  env_files: FILES,
  env_format: ENV_FORMAT,
  clean_env: SWITCH,
  health: TEXT,
  health_headers: VARIABLES,
  socket: TEXT,
  socket_group: TEXT,
  port_env: TEXT,
  standby: SECONDS,
  drains: SWITCH,
  schedule: TEXT,
  job_timeout: SECONDS,
  memory: SIZE,
  stop_timeout: SECONDS,
  on_failure: TEXT,
};

export type ConfigFile =
  & { [Key in keyof typeof KEYS]?: ReturnType<typeof KEYS[Key]["read"]> }
  & { exec: string };

export function readConfig(file: string, onNotice?: (message: string) => void): ConfigFile {
  return checkConfig(readJsonFile(file), onNotice, file);
}

/** As in Go, keys match in any letter case, and `null` and `""` are the same as no key. */
export function checkConfig(
  json: unknown,
  onNotice?: (message: string) => void,
  file?: string,
): ConfigFile {
  const prefix = file === undefined ? "" : `${file}: `;
  const fail = (problem: string): never => {
    throw new ServiceError("invalid-definition", prefix + problem, { file });
  };
  if (!isObject(json)) return fail('expected one object, such as {"exec": "./server"}');

  const config: Record<string, unknown> = {};
  for (const [given, value] of Object.entries(json)) {
    const key = given.toLowerCase();
    if (!Object.hasOwn(KEYS, key)) {
      const hint = didYouMean(key, Object.keys(KEYS).filter((known) => known !== "//"));
      onNotice?.(`${prefix}ignoring the unknown key ${quoted(given)}${hint}`);
    } else if (typeof value === "string" && value.includes("\0")) {
      fail(`"${key}" holds a NUL character; remove it`);
    } else if (value !== undefined && value !== null && value !== "") {
      const type = KEYS[key as keyof typeof KEYS];
      config[key] = type.read(value) ?? fail(`"${key}" must be ${type.name}`);
    }
  }
  if (!config.exec) fail('"exec" is missing; it names the program or script to run');
  return config as ConfigFile;
}

/** A stored config, unchecked. Nothing if it is unreadable or damaged, so that it can be removed. */
export function peekAtConfig(file: string): Partial<ConfigFile> {
  return readJson<ConfigFile>(file) ?? {};
}

function secondsOf(ms: number | undefined): number | undefined {
  return ms === undefined ? undefined : ms / 1000;
}

/** The config of a service that serviceman supervises. The Go tool can run it too. */
export function renderConfig(service: ResolvedService, metadata: ServiceMetadata): string {
  const config: ConfigFile = {
    "//": MARK_LINE,
    serviceman: { ...metadata, baseEnv: service.baseEnv, umask: service.umask },
    name: service.name,
    title: service.title,
    desc: service.description,
    url: service.url,
    exec: service.command[0]!,
    argv: service.command.slice(1),
    workdir: service.workdir,
    envs: environmentOf(service),
    user: service.username,
    group: service.groupname,
    logdir: dirname(service.logFile),
    system: service.scope === "system",
    restart: service.restart,
    privileged_ports: service.privilegedPorts || undefined,
    clean_env: service.cleanEnv,
    health: service.health,
    health_headers: service.healthHeaders,
    socket: service.socket,
    socket_group: service.socketGroup,
    port_env: service.portEnv,
    standby: secondsOf(service.standbyMs),
    drains: service.drains,
    schedule: service.schedule,
    job_timeout: secondsOf(service.jobTimeoutMs),
    memory: service.memoryBytes,
    stop_timeout: secondsOf(service.stopTimeoutMs),
    on_failure: service.onFailure,
  };
  return `${JSON.stringify(config, null, 2)}\n`;
}
