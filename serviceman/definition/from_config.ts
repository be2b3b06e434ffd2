// What a config file means: where its program is, and the definition that it stands for.
import { absolute, basename, dirname, join } from "../../internal/path.ts";
import { findOnPath, looksLikePath } from "./command.ts";
import type { ConfigFile } from "./config.ts";
import { stat } from "../os/files.ts";
import type { Host } from "../os/host.ts";
import { isInterpreter } from "./name.ts";
import type { ServiceDefinition } from "../types.ts";

/** `exec` may lie in the current folder, the working folder, beside the config, or in `opt/NAME`. */
function findExec(host: Host, config: ConfigFile, file: string): string {
  const {
    exec,
    interpreter,
    workdir = ".",
    name = basename(exec).replace(/\.\w+$/, "").toLowerCase(),
  } = config;
  const inFolder = (folder: string): string | undefined =>
    stat(absolute(folder, exec))?.isFile ? absolute(folder, exec) : undefined;
  const opt = join(config.system ? host.root : join(host.home, ".local"), "opt", name);
  const found = inFolder(".") ?? inFolder(workdir) ?? inFolder(opt) ??
    (looksLikePath(exec) ? undefined : findOnPath(exec)) ??
    inFolder(dirname(file));
  // A missing script goes on as a path, so that the check of the command reports it.
  return found ?? (interpreter ? absolute(exec) : exec);
}

export function definitionOf(host: Host, config: ConfigFile, file: string): ServiceDefinition {
  const exec = findExec(host, config, file);
  const command = config.interpreter ? [config.interpreter, exec] : [exec];
  const rawArgs = [...config.argv ?? []];
  // An interpreter's script is the same whether "exec" or "argv" names it.
  if (!config.interpreter && isInterpreter(exec) && looksLikePath(rawArgs[0] ?? "")) {
    const script = [config.workdir ?? ".", ".", dirname(file)]
      .map((folder) => absolute(folder, rawArgs[0]!)).find((path) => stat(path));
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
  };
  return withoutUndefined(definition);
}

/** So that spreading one definition over another changes only what it sets. */
export function withoutUndefined<T extends object>(object: T): T {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as T;
}
