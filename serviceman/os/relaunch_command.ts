// How to start serviceman again, whichever way this copy of it was started.
import { fromFileUrl } from "../../internal/path.ts";
import { VERSION } from "../../internal/version.ts";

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
  if (url.startsWith("file:") && !url.includes(`/@smallops/kit/${VERSION}/`)) {
    if (url.endsWith("/serviceman/os/relaunch_command.ts")) {
      return { kind: "checkout", executable, entry: fromFileUrl(new URL("../mod.ts", url)) };
    }
    if (isTheProgram) return { kind: "bundle", executable, entry: fromFileUrl(url) };
  }
  return { kind: "jsr", executable, entry };
}

export function selfCommand(self: Self): string[] {
  if (self.kind === "compiled") return [self.executable];
  // Only a checkout needs a deno.json, which Deno finds from the entry file.
  const flags = self.kind === "checkout" ? [] : ["--no-config"];
  return [self.executable, "run", "-A", ...flags, self.entry];
}
