// A service's variables: those that were given, and those of its env files.
import type { EnvFileOptions } from "../../internal/env_file.ts";
import { optionName } from "../../internal/option_name.ts";
import type { Account, Who } from "../os/account.ts";
import { actingUser, otherUser, scriptAs } from "../os/as_user.ts";
import { statIfReadable } from "../os/files.ts";
import type { ServiceDefinition, ServiceOptions } from "../types.ts";
import { isDescriptor, readEnvFile } from "./input_file.ts";
import { fromHere } from "./lasting_path.ts";
import { checkVariables } from "./validate.ts";

type Variables = Record<string, string>;
type Lookup = (name: string) => string | undefined;

/** A definition from the command line, where env files win over the variables of `--config`. */
export type LayeredDefinition = ServiceDefinition & { configEnv?: Readonly<Variables> };

/** What it takes to make the variables again, when the env files have changed. */
export interface EnvSources {
  /** The variables that the files win over. */
  defaults: Variables;
  /** A pipe can be read only once, so its values are kept. */
  files: { path: string; values?: Variables }[];
  /** The variables that win over the files. */
  overrides: Variables;
  format?: ServiceDefinition["envFormat"];
  /** What `$NAME` in a file meant to the caller who added the service. `null` is not set. */
  callerEnv: Record<string, string | null>;
}

function merge(sources: Pick<EnvSources, "defaults" | "overrides">, files: Variables[]): Variables {
  const layers = [sources.defaults, ...files, sources.overrides];
  const env = Object.fromEntries(layers.flatMap((layer) => Object.entries(layer)));
  checkVariables(env);
  return env;
}

/** The service's user, if that is not the caller, and can change what a file holds. */
function writerOf(file: string, who: Who): Account | undefined {
  const user = isDescriptor(file) ? undefined : otherUser(who);
  if (!user) return undefined;
  const mayWrite = scriptAs(user, '[ -w "$1" ]', [fromHere(file)]).outputSync().success;
  return mayWrite || statIfReadable(file)?.uid === user.uid ? user : actingUser(who, file);
}

/**
 * In a file that the service's user can write, `$NAME` finds only what a login would set, and
 * `PATH`. Otherwise that user could ask for any variable of root's.
 */
function readValues(
  file: string,
  callersLookup: Lookup,
  options: EnvFileOptions & { who: Who },
): Variables {
  const login = writerOf(file, options.who)?.env;
  const lookup: Lookup = (name) =>
    !login || name === "PATH" ? callersLookup(name) : new Map(Object.entries(login)).get(name);
  const values = readEnvFile(file, lookup, options);
  if (values.size === 0) options.onNotice?.(`${file} sets no variables`);
  return Object.fromEntries(values);
}

export function resolveVariables(
  definition: LayeredDefinition,
  onNotice: ServiceOptions["onNotice"],
): { env: Variables; envSources?: EnvSources } {
  const { configEnv, env, envFiles = [], envFormat: format } = definition;
  const given = { defaults: { ...configEnv }, overrides: { ...env } };
  if (envFiles.length === 0) {
    if (format) onNotice?.(`${optionName("envFormat", "--env-format")} has no env file to act on`);
    return { env: merge(given, []) };
  }
  const callerEnv = new Map([["HOME", Deno.env.get("HOME") ?? null]]);
  function lookup(name: string): string | undefined {
    callerEnv.set(name, Deno.env.get(name) ?? null);
    return Deno.env.get(name);
  }
  const contents = envFiles.map((file) =>
    readValues(file, lookup, { format, onNotice, who: definition })
  );
  const files = envFiles.map((file, index) => {
    const isLasting = !isDescriptor(file) && statIfReadable(file)?.isFile;
    return isLasting ? { path: fromHere(file) } : { path: file, values: contents[index] };
  });
  return {
    env: merge(given, contents),
    envSources: { ...given, files, format, callerEnv: Object.fromEntries(callerEnv) },
  };
}

/** The variables, from the env files as they are now. The caller's own environment plays no part. */
export function rereadVariables(
  sources: EnvSources,
  who: Who,
  onNotice: ServiceOptions["onNotice"],
): Variables {
  const { files, format, callerEnv } = sources;
  const contents = files.map(({ path, values }) => {
    function lookup(name: string): string | undefined {
      if (Object.hasOwn(callerEnv, name)) return callerEnv[name] ?? undefined;
      // The name is left out, since it may be the rest of a password with a $ in it.
      onNotice?.(
        `${path} has a new $NAME that it does not set, which counts as empty; ` +
          "to take it from your shell, add the service again",
      );
    }
    return values ?? readValues(path, lookup, { format, onNotice, who });
  });
  return merge(sources, contents);
}

/** The part of a definition that gives the same variables as `sources` did, which were `merged`. */
export function givenVariables(
  { defaults, files, overrides, format }: EnvSources,
  merged: Variables,
): Pick<ServiceDefinition, "env" | "envFiles" | "envFormat"> {
  // A definition has no place for these two, so those that won join `env`.
  const unrepeatable = [defaults, ...files.map(({ values = {} }) => values)]
    .flatMap((layer) => Object.entries(layer)).filter(([name, value]) => merged[name] === value);
  const envFiles = files.filter(({ values }) => !values).map(({ path }) => path);
  const env = { ...Object.fromEntries(unrepeatable), ...overrides };
  return envFiles.length > 0 ? { env, envFiles, envFormat: format } : { env };
}
