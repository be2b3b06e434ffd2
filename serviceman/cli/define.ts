// `add` and `run`, which take the same arguments.
import {
  type FlagValues,
  parseCommand,
  UsageError,
  wholeNumber,
} from "../../internal/cli/flags.ts";
import { print, say, writeAllSync } from "../../internal/output.ts";
import { type ConfigFile, readConfig } from "../definition/config.ts";
import { definitionOf, withoutUndefined } from "../definition/from_config.ts";
import { addService, planService } from "../add.ts";
import { currentHost } from "../os/host.ts";
import { readEnvFile } from "../definition/input_file.ts";
import { planRun, runService } from "../run.ts";
import { isStored, supervise } from "../supervisor/supervise.ts";
import type { AddServiceOptions, ServiceDefinition } from "../types.ts";
import { interruption, notify, WHERE_FLAGS, whereOptions } from "./common.ts";
import { statusText } from "./table.ts";

const ADD_FLAGS = {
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
    help: "set the variables of a shell env file; repeats",
    value: "FILE",
    repeats: true,
  },
  username: { help: "the user that it runs as", value: "USER" },
  groupname: { help: "the group that it runs as", value: "GROUP", aliases: ["group"] },
  "cap-net-bind": { help: "let an ordinary user listen on ports below 1024" },
  ...WHERE_FLAGS,
  force: { help: "go on when a program, path, user or group is missing" },
  replace: { help: "take the name from another program or a foreign service" },
  "no-start": { help: "do not start it now" },
  watch: { help: "how long it has to stay up; default: 3", value: "SECONDS" },
  dryrun: { help: "print the service file and the steps; change nothing", aliases: ["dry-run"] },
} as const;

const RUN_FLAGS = {
  ...ADD_FLAGS,
  system: { help: "use the lock and the log of a system service" },
  daemon: { help: "go into the background" },
  manager: { ...WHERE_FLAGS.manager, help: "as for add; run is always the supervisor" },
  replace: { help: "as for add; no effect here" },
  watch: { ...ADD_FLAGS.watch, help: "as for add; no effect here" },
  "no-start": { help: "only check the arguments" },
  dryrun: { ...ADD_FLAGS.dryrun, help: "print the config that it would follow; run nothing" },
} as const;

const USAGE = "[options] [INTERPRETER] PROGRAM [ARGS] [-- RAW ARGS]";

type DefinitionFlags = FlagValues<typeof ADD_FLAGS>;

function variablesOf(flags: DefinitionFlags): Record<string, string> {
  const given = (flags.env ?? []).map((pair) => {
    const [, key, value] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (!key) throw new UsageError("--env takes KEY=VALUE");
    return [key, value];
  });
  const fromFiles = (flags["env-file"] ?? []).flatMap((file) => {
    const variables = [...readEnvFile(file)];
    if (variables.length === 0) notify(`${file} sets no variables`);
    return variables;
  });
  return Object.fromEntries([...fromFiles, ...given]);
}

function commandOf(operands: string[]): ServiceDefinition {
  const cut = operands.includes("--") ? operands.indexOf("--") : operands.length;
  const [command, rawArgs] = [operands.slice(0, cut), operands.slice(cut + 1)];
  // In `-- COMMAND…`, only the program is looked up.
  if (command.length === 0) command.push(...rawArgs.splice(0, 1));
  if (command.length === 0) throw new UsageError("name a program, or give --config FILE");
  return { command, rawArgs };
}

/** The flags, over what the config file or else the command says. */
function definitionFrom(
  flags: DefinitionFlags,
  operands: string[],
  config?: ConfigFile,
): ServiceDefinition {
  const { name, title, url, workdir, logdir, path, username, groupname } = flags;
  // These two also decide where the config's program is looked for.
  const where = withoutUndefined({ name, workdir });
  const base = config
    ? definitionOf(currentHost(), { ...config, ...where }, flags.config!)
    : commandOf(operands);
  const env = { ...base.env };
  if (path !== undefined) delete env.PATH;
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
    }),
    env: { ...env, ...variablesOf(flags) },
  };
}

function optionsFrom(flags: DefinitionFlags): AddServiceOptions {
  return {
    ...whereOptions(flags),
    force: flags.force,
    replace: flags.replace,
    start: !flags["no-start"],
    watchMs: flags.watch === undefined ? undefined : wholeNumber("--watch", flags.watch) * 1000,
  };
}

function configFrom(flags: DefinitionFlags, operands: string[]): ConfigFile | undefined {
  if (flags.config === undefined) return undefined;
  if (operands.length > 0) throw new UsageError("give a program or --config, not both");
  return readConfig(flags.config, notify);
}

export async function add(args: string[]): Promise<void> {
  const { flags, operands } = parseCommand(args, {
    name: "serviceman add",
    usage: USAGE,
    about:
      "Installs or updates a service, starts it, and undoes all that if it does not stay up.\n" +
      "Options end at the program. Before --, paths are made absolute and must exist.",
    flags: ADD_FLAGS,
    flagsEndAtOperand: true,
    examples: [
      "serviceman add --name web --env PORT=8080 node ./server.js",
      "sudo serviceman add --username www-data --cap-net-bind ./server -- --prefix /api",
      "serviceman add --dryrun --manager launchd --config ./web.json",
    ],
  });
  const options = optionsFrom(flags);
  const definition = definitionFrom(flags, operands, configFrom(flags, operands));
  if (!flags.dryrun) {
    return print(statusText(await addService(definition, { ...options, signal: interruption() })));
  }
  const { content, steps } = await planService(definition, options);
  writeAllSync(Deno.stdout, content);
  notify("this was a dry run; the steps would be:");
  for (const step of steps) say(`  ${step}`);
}

export async function run(args: string[]): Promise<number | void> {
  const { flags, operands } = parseCommand(args, {
    name: "serviceman run",
    usage: USAGE,
    about: "Keeps a program running and logs its output, without installing anything.",
    flags: RUN_FLAGS,
    flagsEndAtOperand: true,
    examples: ["serviceman run --config ./web.json", "serviceman run --daemon node ./server.js"],
  });
  const options = optionsFrom(flags);
  const config = configFrom(flags, operands);
  // This is how an added service starts. Its program may be missing now and back in a minute.
  if (config && isStored(config) && Object.keys(flags).length === 1) {
    return await supervise(currentHost(), config, { signal: interruption(), onNotice: notify });
  }
  const definition = definitionFrom(flags, operands, config);
  if (!flags.dryrun && options.start) {
    const signal = interruption();
    return await runService(definition, { ...options, detach: flags.daemon, signal });
  }
  const planned = planRun(currentHost(), definition, options);
  // Without serviceman's own notes, it is a config to save and edit.
  const plain = { ...planned, "//": undefined, serviceman: undefined };
  if (flags.dryrun) print(JSON.stringify(plain, null, 2));
}
