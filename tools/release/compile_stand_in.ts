// Stand-ins for compiled files, for tests on a machine that cannot download Deno's runtime for them.
import { join } from "@std/path";
import { shellWord } from "../../internal/shell_quote.ts";
import { ROOT } from "../project.ts";
import { DENO_DIR } from "../testing/deno_dir.ts";
import { compilePlan } from "./compile_plan.ts";

/** Shows a program what a compiled one sees. The file's own path comes as the URL's query. */
const PRELOAD = `
Object.defineProperty(Deno, "build", { value: { ...Deno.build, standalone: true } });
Deno.execPath = () => decodeURIComponent(new URL(import.meta.url).search.slice(1));`;

/**
 * Writes a script for each program, named as the program is. It runs with the flags that are
 * compiled in, and like a compiled file it hands every argument to the program, and none to Deno.
 */
export function writeStandIns(folder: string): void {
  const preload = join(folder, "preload.js");
  Deno.writeTextFileSync(preload, PRELOAD);
  for (const { fileName, args } of compilePlan([Deno.build.target], folder)) {
    const flags = args.filter((arg) => /^(-A|--allow-|--no-)/.test(arg));
    const deno = [Deno.execPath(), "run", "--quiet", `--config=${ROOT}deno.json`, ...flags];
    const entry = shellWord(join(ROOT, args.at(-1)!));
    // A service starts with few variables, and a compiled file needs none to find its code.
    const env = Object.entries({ DENO_DIR, JSR_URL: Deno.env.get("JSR_URL") })
      .filter(([, value]) => value).map(([name, value]) => `${name}=${shellWord(value!)}`);
    const command = `${
      deno.map(shellWord).join(" ")
    } --preload "file://${preload}?$0" ${entry} "$@"`;
    const file = join(folder, fileName.replace(`-${Deno.build.target}`, ""));
    Deno.writeTextFileSync(file, `#!/bin/sh\n${env.join(" ")} exec ${command}\n`, { mode: 0o755 });
  }
}
