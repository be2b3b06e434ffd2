// Programs from conda-forge, for the versions that Debian lacks. They need micromamba.
import { existsSync } from "node:fs";
import { join } from "@std/path";
import { ROOT } from "./project.ts";
import { findProgram } from "./system_packages.ts";
import { runOk } from "./testing/process.ts";

const CONDA = join(ROOT, ".toolchain", "conda");

/** Installs packages such as `nodejs=24.16.0` into an ignored folder, once, and gives its `bin`. */
export async function condaInstall(...packages: readonly string[]): Promise<string> {
  const prefix = join(CONDA, packages.join("+").replaceAll("=", "-"));
  // The programs have the folder's path built in, so it cannot be filled elsewhere and renamed.
  const finished = join(prefix, "finished");
  if (!existsSync(finished)) {
    const micromamba = findProgram("micromamba");
    if (!micromamba) throw new Error(`install micromamba, to get ${packages.join(" and ")}`);
    await runOk([
      ...[micromamba, "create", "--yes", "--quiet", "--root-prefix", CONDA, "--prefix", prefix],
      ...["--override-channels", "--channel", "conda-forge", ...packages],
    ]);
    Deno.writeTextFileSync(finished, "");
  }
  return join(prefix, "bin");
}
