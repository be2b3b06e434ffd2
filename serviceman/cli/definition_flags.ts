// The arguments that `add` and `run` share, and the definition that they stand for.
import { type FlagValues, oneOf, UsageError } from "../../internal/cli/flags.ts";
import { ENV_FORMATS } from "../../internal/env_file.ts";
import { quoted } from "../../internal/message.ts";
import { type ConfigFile, readConfig } from "../definition/config.ts";
import { definitionOf, withoutUndefined } from "../definition/from_config.ts";
import { parseSize } from "../definition/size.ts";
import type { LayeredDefinition } from "../definition/variables.ts";
import { currentHost } from "../os/host.ts";
import type { AddServiceOptions, ServiceDefinition } from "../types.ts";
import { millisecondsOf, WHERE_FLAGS, whereOptions } from "./common.ts";
import { notify } from "./terminal.ts";

export const USAGE = "[options] [INTERPRETER] PROGRAM [ARGS] [-- RAW ARGS]";

export const ADD_FLAGS = {
  config: { help: "read the definition from a JSON file; flags win over it", value: "FILE" },
  name: { help: "default: from the title, the script or the program", value: "NAME" },
  title: { help: "a name for people to read", value: "TEXT" },
  desc: { help: "a line about the service", value: "TEXT" },
  url: { help: "its home page or manual", value: "URL" },
  rdns: { help: "its launchd label, such as com.example.web", value: "LABEL" },
  workdir: { help: "the folder that it starts in; default: this one", value: "DIR" },
  logdir: { help: "the folder of NAME.log", value: "DIR" },
  path: { help: "its PATH; default: yours; '' for the manager's", value: "PATH" },
  env: { help: "set a variable; repeats", value: "KEY=VALUE", repeats: true },
  "env-file": {
    help: "set the variables of an env file, which reload reads again; repeats",
    value: "FILE",
    repeats: true,
  },
  "env-format": {
    help: "read env files only as sh does, or as dotenv",
    value: "FORMAT",
    choices: ENV_FORMATS,
  },
  "clean-env": { help: "start from an empty environment, and not from yours" },
  username: { help: "the user that it runs as", value: "USER" },
  groupname: { help: "the group that it runs as", value: "GROUP", aliases: ["group"] },
  "cap-net-bind": { help: "let an ordinary user listen on ports below 1024" },
  health: { help: "a URL that answers 2xx while it is well; a path, with --socket", value: "URL" },
  "health-header": {
    help: "send this header with the health check; repeats",
    value: "'NAME: VALUE'",
    repeats: true,
  },
  socket: { help: "serve on this Unix socket, so that reload loses no request", value: "PATH" },
  "socket-group": { help: "the proxy's group, which may connect; '*' for anyone", value: "GROUP" },
  "port-env": { help: "give it a free port in this variable, behind --socket", value: "NAME" },
  standby: { help: "how long the old process waits after a reload (3)", value: "SECONDS" },
  drains: { help: "it finishes its requests after SIGTERM, so reload need not wait" },
  schedule: { help: "run it as a job at these times, such as '30 3 * * *'", value: "CRON" },
  "job-timeout": { help: "end a run of the job that takes longer", value: "SECONDS" },
  memory: { help: "restart it when it holds more than this, such as 512M", value: "SIZE" },
  "stop-timeout": { help: "how long it has to exit before it is killed", value: "SECONDS" },
  "on-failure": {
    help: "run this once for a crash loop, failed health or a failed job",
    value: "COMMAND",
  },
  ...WHERE_FLAGS,
  force: { help: "go on when a program, path, user or group is missing" },
  replace: { help: "take the name from another program or a foreign service" },
  "no-start": { help: "do not start it now" },
  watch: {
    help: "how long it has to stay up (3), or may take to be healthy (30)",
    value: "SECONDS",
  },
  dryrun: { help: "print the service file and the steps; change nothing", aliases: ["dry-run"] },
} as const;

type DefinitionFlags = FlagValues<typeof ADD_FLAGS>;

function variablesOf(pairs: string[] = []): Record<string, string> {
  return Object.fromEntries(pairs.map((pair) => {
    const cut = pair.indexOf("=");
    if (cut < 1) throw new UsageError("--env takes KEY=VALUE");
    return [pair.slice(0, cut), pair.slice(cut + 1)];
  }));
}

function headersOf(lines: string[] = []): Record<string, string> {
  return Object.fromEntries(lines.map((line) => {
    const cut = line.indexOf(":");
    if (cut < 1) throw new UsageError("--health-header takes 'Name: value'");
    return [line.slice(0, cut).trim(), line.slice(cut + 1).trim()];
  }));
}

function memoryOf(text: string | undefined): number | undefined {
  if (text === undefined) return undefined;
  const bytes = parseSize(text);
  if (bytes !== undefined) return bytes;
  throw new UsageError(`--memory takes a size, such as 512M or 2G, not ${quoted(text)}`);
}

function commandOf(operands: string[]): ServiceDefinition {
  const cut = operands.includes("--") ? operands.indexOf("--") : operands.length;
  const [command, rawArgs] = [operands.slice(0, cut), operands.slice(cut + 1)];
  // In `-- COMMAND…`, only the program is looked up.
  if (command.length === 0) command.push(...rawArgs.splice(0, 1));
  if (command.length === 0) throw new UsageError("name a program, or give --config FILE");
  return { command, rawArgs };
}

/** With `--schedule "$UNSET"`, a job would run without pause. Over a config, it unsets the key. */
function refuseEmptyFlags(flags: DefinitionFlags): void {
  const names = ["health", "socket", "socket-group", "port-env", "schedule", "on-failure"] as const;
  for (const flag of names) {
    if (flags[flag] === "") throw new UsageError(`--${flag} is empty; give it a value, or drop it`);
  }
}

/** The flags, over what the config file or else the command says. */
export function definitionFrom(
  flags: DefinitionFlags,
  operands: string[],
  config?: ConfigFile,
): LayeredDefinition {
  const { name, title, url, workdir, logdir, path, username, groupname } = flags;
  if (!config) refuseEmptyFlags(flags);
  // These two also decide where the config's program is looked for.
  const where = withoutUndefined({ name, workdir });
  const base = config
    ? definitionOf(currentHost(), { ...config, ...where }, flags.config!)
    : commandOf(operands);
  const configEnv = { ...base.env };
  if (path !== undefined) delete configEnv.PATH;
  const env = variablesOf(flags.env);
  const { "env-file": envFiles, "env-format": envFormat } = flags;
  return {
    ...base,
    ...where,
    ...withoutUndefined({
      title,
      description: flags.desc,
      url,
      reverseDns: flags.rdns,
      logdir,
      path,
      username,
      groupname,
      privilegedPorts: flags["cap-net-bind"],
      envFormat: envFormat === undefined
        ? undefined
        : oneOf("--env-format", envFormat, ENV_FORMATS),
      cleanEnv: flags["clean-env"],
      health: flags.health,
      healthHeaders: flags["health-header"] &&
        { ...base.healthHeaders, ...headersOf(flags["health-header"]) },
      socket: flags.socket,
      socketGroup: flags["socket-group"],
      portEnv: flags["port-env"],
      standbyMs: millisecondsOf("--standby", flags.standby),
      drains: flags.drains,
      schedule: flags.schedule,
      jobTimeoutMs: millisecondsOf("--job-timeout", flags["job-timeout"]),
      memoryBytes: memoryOf(flags.memory),
      stopTimeoutMs: millisecondsOf("--stop-timeout", flags["stop-timeout"]),
      onFailure: flags["on-failure"],
    }),
    // A flag's env file wins over the config's variables, and the config's own does not.
    ...envFiles
      ? { configEnv, envFiles: [...base.envFiles ?? [], ...envFiles], env }
      : { env: { ...configEnv, ...env } },
  };
}

export function optionsFrom(flags: DefinitionFlags): AddServiceOptions {
  return {
    ...whereOptions(flags),
    force: flags.force,
    replace: flags.replace,
    start: !flags["no-start"],
    watchMs: millisecondsOf("--watch", flags.watch),
  };
}

export function configFrom(flags: DefinitionFlags, operands: string[]): ConfigFile | undefined {
  if (flags.config === undefined) return undefined;
  if (operands.length > 0) throw new UsageError("give a program or --config, not both");
  return readConfig(flags.config, notify);
}
