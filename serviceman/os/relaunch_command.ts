// How to start serviceman again, whichever way this copy of it was started.
import { fromFileUrl } from "../../internal/path.ts";
import { VERSION } from "../../internal/version.ts";
import { MODULE_URL } from "./module_url.ts";

export type Self =
  | { kind: "compiled"; executable: string }
  | { kind: "bundle" | "checkout" | "jsr"; executable: string; entry: string };

let isTheProgram = false;

/** Until this is called, a bundle or a compiled file is someone else's, with the library inside. */
export function declareProgram(): void {
  isTheProgram = true;
}

export function findSelf(): Self {
  const executable = Deno.execPath();
  const entry = `jsr:@smallops/kit@${VERSION}/serviceman`;
  if (Deno.build.standalone) {
    return isTheProgram
      ? { kind: "compiled", executable }
      : { kind: "jsr", executable: "deno", entry };
  }
  const { url } = import.meta;
  const isFromRegistry = !url.startsWith("file:") || url.includes(`/@smallops/kit/${VERSION}/`);
  if (isFromRegistry) return { kind: "jsr", executable, entry };
  if (url !== MODULE_URL) {
    return { kind: "checkout", executable, entry: fromFileUrl(import.meta.resolve("../mod.ts")) };
  }
  // The library of the npm package is a bundle that can run as the program too.
  const isOwnBundle = isTheProgram || url.includes("/node_modules/@smallops/kit/");
  return isOwnBundle
    ? { kind: "bundle", executable, entry: fromFileUrl(url) }
    : { kind: "jsr", executable, entry };
}

export function selfCommand(self: Self): string[] {
  if (self.kind === "compiled") return [self.executable];
  const command = [self.executable, "run", "-A"];
  // Only a checkout needs a deno.json, which Deno finds from the entry file.
  if (self.kind !== "checkout") command.push("--no-config");
  // Deno would compile an installed command, which has no suffix, as TypeScript.
  if (self.kind === "bundle" && !self.entry.endsWith(".js")) command.push("--ext=js");
  return [...command, self.entry];
}
