import { existsSync } from "node:fs";
import { DELIMITER, join, resolve } from "@std/path";
import { writeAtomically } from "../../internal/atomic_write.ts";
import { parseCommand, UsageError } from "../../internal/cli/flags.ts";
import { print, say } from "../../internal/output.ts";
import { runProgram } from "../../internal/cli/program.ts";
import { shellWord } from "../../internal/shell_quote.ts";
import { type ProgramName, PROGRAMS } from "../project.ts";
import { bundleFlags, bundleLazyPackages, bundleProgram } from "./bundle.ts";

const COMMAND = {
  name: "install",
  usage: "--root DIR",
  about: "Puts the six commands in DIR/bin. They need only deno on PATH.",
  flags: { root: { value: "DIR", help: "the folder that holds bin" } },
  examples: ["./dev install --root ~/.local"],
} as const;

/**
 * `sh` runs the second line, and JavaScript skips it. Unlike `env -S`, that works everywhere.
 * Through a link, it starts the real file, from which the lazy packages are found.
 */
function launcher(name: ProgramName): string {
  const flags = ["--ext=js", ...bundleFlags(name)].join(" ");
  const findFile = 'file=$0; [ ! -L "$0" ] || file=$(realpath "$0")';
  return `#!/bin/sh\n":" //; ${findFile}; exec deno run ${flags} "$file" "$@"\n`;
}

function sayWhatIsMissing(bin: string): void {
  // `./dev` puts its own Deno on PATH, which the user's shell does not have.
  const path = (Deno.env.get("PATH") ?? "").split(DELIMITER)
    .filter((folder) => !folder.includes("/.toolchain/"));
  if (!path.includes(bin)) say(`Add ${bin} to PATH.`);
  if (![bin, ...path].some((folder) => existsSync(join(folder, "deno")))) {
    say("They need deno on PATH, and there is none. To use this one, run:");
    say(`  cp ${shellWord(Deno.execPath())} ${shellWord(bin)}`);
  }
}

await runProgram(COMMAND.name, async (args) => {
  const { flags, operands } = parseCommand(args, COMMAND);
  if (!flags.root || operands.length > 0) throw new UsageError("give --root DIR, and no more");
  const bin = resolve(flags.root, "bin");
  const lib = resolve(flags.root, "lib", "smallops");
  const names = Object.keys(PROGRAMS) as ProgramName[];

  // All are bundled first, so that a failure leaves an older installation whole.
  const files = new Map<string, string>();
  for (const [file, code] of await bundleLazyPackages()) files.set(join(lib, file), code);
  await Promise.all(names.map(async (name) => {
    files.set(join(bin, name), launcher(name) + await bundleProgram(name, "../lib/smallops"));
  }));
  for (const folder of [bin, lib]) await Deno.mkdir(folder, { recursive: true });
  for (const [path, text] of files) {
    await writeAtomically(path, text, { mode: path.startsWith(bin) ? 0o755 : 0o644 });
  }

  print(`Installed ${names.join(", ")} in ${bin}`);
  sayWhatIsMissing(bin);
});
