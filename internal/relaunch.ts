// How to start a program of the kit again, whichever way this copy of it was started.
import { MODULE_URL } from "./module_url.ts";
import { dirname, fromFileUrl, join } from "./path.ts";
import { statIfPresent } from "./stat.ts";
import { VERSION } from "./version.ts";

/** `args` come first on its command line, and pick the program out of a file that holds two. */
export type Self =
  & { executable: string; args: string[] }
  & ({ kind: "compiled" } | { kind: "bundle" | "checkout" | "jsr"; entry: string });

type Module = "serviceman" | "deploy";
export type Main = (args: string[]) => number | void | Promise<number | void>;

/** Makes the file of `smallops` run the serviceman inside it, which supervises its services. */
const AS_SERVICEMAN = "--as=serviceman";

const programs = new Map<Module, Main>();
let isTheProgram = false;

/** Says that this file holds a module's program. */
export function offerProgram(module: Module, main: Main): void {
  programs.set(module, main);
}

/** serviceman's program, if `args` are those with which it starts itself inside `smallops`. */
export function innerProgram(args: readonly string[]): Main | undefined {
  return args[0] === AS_SERVICEMAN ? programs.get("serviceman") : undefined;
}

/** Until this is called, a bundle or a compiled file is someone else's, with the library inside. */
export function declareProgram(): void {
  isTheProgram = true;
}

export function findSelf(module: Module = "serviceman"): Self {
  const executable = Deno.execPath();
  const args = module === "serviceman" && programs.has("deploy") ? [AS_SERVICEMAN] : [];
  const fromJsr = { kind: "jsr", entry: `jsr:@smallops/kit@${VERSION}/${module}` } as const;
  if (Deno.build.standalone) {
    return isTheProgram
      ? { kind: "compiled", executable, args }
      : { ...fromJsr, executable: "deno", args: [] };
  }
  const { url } = import.meta;
  const isFromRegistry = !url.startsWith("file:") || url.includes(`/@smallops/kit/${VERSION}/`);
  if (isFromRegistry) return { ...fromJsr, executable, args: [] };
  if (url !== MODULE_URL) {
    const entry = fromFileUrl(new URL(`../${module}/mod.ts`, url));
    return { kind: "checkout", executable, entry, args: [] };
  }
  // The library of the npm package is a bundle that can run as the program too.
  const isOwnBundle = isTheProgram || url.includes("/node_modules/@smallops/kit/");
  return isOwnBundle
    ? { kind: "bundle", executable, entry: fromFileUrl(url), args }
    : { ...fromJsr, executable, args: [] };
}

export function selfCommand(self: Self): string[] {
  if (self.kind === "compiled") return [self.executable, ...self.args];
  const command = [self.executable, "run", "-A"];
  // Only a checkout needs a deno.json, which Deno finds from the entry file.
  if (self.kind !== "checkout") command.push("--no-config");
  // Deno would compile an installed command, which has no suffix, as TypeScript.
  if (self.kind === "bundle" && !self.entry.endsWith(".js")) command.push("--ext=js");
  return [...command, self.entry, ...self.args];
}

/** The nearest config above a file. Unlike `deno run`, `deno bundle` looks from the current folder. */
function configFlags(path: string): string[] {
  const folder = dirname(path);
  if (folder === path) return ["--no-config"];
  const config = ["deno.json", "deno.jsonc"].map((name) => join(folder, name)).find(statIfPresent);
  return config ? ["--config", config] : configFlags(folder);
}

/** The command that prints a program that runs from its sources as one script. */
export function bundleCommand({ kind, executable, entry }: Self & { entry: string }): string[] {
  const flags = kind === "checkout" ? configFlags(entry) : ["--no-config"];
  return [executable, "bundle", "--quiet", ...flags, entry];
}
