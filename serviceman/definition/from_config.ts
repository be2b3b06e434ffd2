// What a config file means: where its program is, and the definition that it stands for.
import { basename, dirname, join } from "../../internal/path.ts";
import { statIfReadable } from "../os/files.ts";
import type { Host } from "../os/host.ts";
import type { ServiceDefinition } from "../types.ts";
import { looksLikePath } from "./command.ts";
import type { ConfigFile } from "./config.ts";
import { fromHere } from "./lasting_path.ts";
import { isInterpreter } from "./name.ts";
import { findOnPath, foldersToSearch } from "./search_path.ts";
import { settingsOf } from "./settings.ts";

/** `exec` may lie in the current folder, the working folder, beside the config, or in `opt/NAME`. */
function findExec(host: Host, config: ConfigFile, configFolder = "."): string {
  const {
    exec,
    interpreter,
    workdir = ".",
    name = basename(exec).replace(/\.\w+$/, "").toLowerCase(),
  } = config;
  const inFolder = (folder: string): string | undefined =>
    statIfReadable(fromHere(folder, exec))?.isFile ? fromHere(folder, exec) : undefined;
  const opt = join(config.system ? host.root : join(host.home, ".local"), "opt", name);
  const nearby = inFolder(".") ?? inFolder(workdir) ?? inFolder(opt);
  if (nearby) return nearby;
  const folders = foldersToSearch(config.envs?.PATH, fromHere(workdir));
  const onPath = looksLikePath(exec) ? undefined : findOnPath(exec, folders);
  // A program is looked up again later, when the service's own PATH is settled.
  if (onPath) return interpreter ? onPath : exec;
  // A missing script goes on as a path, so that the check of the command reports it.
  return inFolder(configFolder) ?? (interpreter ? fromHere(exec) : exec);
}

/** A path from a config, in the working folder, the current folder, or beside the config. */
function locate(
  path: string,
  { workdir = "." }: ConfigFile,
  configFolder = ".",
): string | undefined {
  return [workdir, ".", configFolder].map((folder) => fromHere(folder, path))
    .find((candidate) => statIfReadable(candidate));
}

export function definitionOf(host: Host, config: ConfigFile, file?: string): ServiceDefinition {
  const configFolder = file && dirname(file);
  const exec = findExec(host, config, configFolder);
  const command = config.interpreter ? [config.interpreter, exec] : [exec];
  const rawArgs = [...config.argv ?? []];
  // An interpreter's script is the same whether "exec" or "argv" names it.
  if (!config.interpreter && isInterpreter(exec) && looksLikePath(rawArgs[0] ?? "")) {
    const script = locate(rawArgs[0]!, config, configFolder);
    if (script) {
      command.push(script);
      rawArgs.shift();
    }
  }
  const definition: ServiceDefinition = {
    command,
    rawArgs,
    name: config.name,
    title: config.title,
    description: config.desc,
    url: config.url,
    reverseDns: config.reverse_dns,
    workdir: config.workdir,
    logdir: config.logdir,
    env: config.envs,
    scope: config.system === undefined ? undefined : config.system ? "system" : "user",
    username: config.user,
    groupname: config.group,
    restart: config.restart,
    production: config.production,
    privilegedPorts: config.privileged_ports,
    multiuserProtection: config.multiuser_protection,
    envFiles: config.env_files?.map((path) => locate(path, config, configFolder) ?? path),
    envFormat: config.env_format,
    ...settingsOf(config),
  };
  return withoutUndefined(definition);
}

/** So that spreading one definition over another changes only what it sets. */
export function withoutUndefined<T extends object>(object: T): T {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T;
}
