import { existsSync } from "node:fs";
import { DELIMITER, join, resolve } from "@std/path";
import { writeAtomically } from "../../internal/atomic_write.ts";
import { parseCommand, UsageError } from "../../internal/cli/flags.ts";
import { print, say } from "../../internal/output.ts";
import { runProgram } from "../../internal/cli/program.ts";
import { shellWord } from "../../internal/shell_quote.ts";
import { PERMISSIONS } from "../permissions.ts";
import { type ProgramName, PROGRAMS, ROOT } from "../project.ts";

const COMMAND = {
  name: "install",
  usage: "--root DIR",
  about: "Puts the five commands in DIR/bin. They need only deno on PATH.",
  flags: { root: { value: "DIR", help: "the folder that holds bin" } },
  examples: ["./dev install --root ~/.local"],
} as const;

/**
 * Bundled apart, into DIR/lib/smallops. Inside sql-migrate they would load Node's runtime at every
 * start, and double the time of the commands that never connect.
 */
const DRIVERS = { pg: "pg", mysql2: "mysql2/promise" };

async function bundle(entry: string, ...flags: string[]): Promise<string> {
  const { success, stdout } = await new Deno.Command(Deno.execPath(), {
    args: ["bundle", "--quiet", "--minify", entry, ...flags],
    cwd: ROOT,
    stderr: "inherit",
  }).output();
  if (!success) throw new Error(`could not bundle ${entry}`);
  return new TextDecoder().decode(stdout);
}

/** Deno stores compiled code on a turn of the event loop, which a short job would never take. */
const FILL_CODE_CACHE = 'await Deno.stat("/");';

/** `sh` runs the second line, and JavaScript skips it. Unlike `env -S`, that works everywhere. */
function launcher(name: ProgramName, file: string): string {
  const flags = ["--no-config", "--no-lock", "--ext=js", ...PERMISSIONS[name]].join(" ");
  return `#!/bin/sh\n":" //; exec deno run ${flags} "${file}" "$@"\n${FILL_CODE_CACHE}\n`;
}

async function bundleProgram(name: ProgramName): Promise<string> {
  const { entry } = PROGRAMS[name];
  if (name !== "sql-migrate") return launcher(name, "$0") + await bundle(entry);

  let code = await bundle(entry, ...Object.values(DRIVERS).flatMap((each) => ["--external", each]));
  for (const [driver, specifier] of Object.entries(DRIVERS)) {
    const call = `import("${specifier}")`;
    if (!code.includes(call)) throw new Error(`the bundle of ${name} has no ${call}`);
    // With a literal, Deno would read the driver at start-up all the same.
    code = code.replace(call, `import(import.meta.resolve("../lib/smallops/${driver}.js"))`);
  }
  // Through a link, the drivers are found from the real file.
  return launcher(name, '$([ -L "$0" ] && realpath "$0" || printf %s "$0")') + code;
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
  for (const driver of Object.keys(DRIVERS)) {
    files.set(join(lib, `${driver}.js`), await bundle(`tools/release/drivers/${driver}.ts`));
  }
  for (const name of names) files.set(join(bin, name), await bundleProgram(name));
  for (const folder of [bin, lib]) await Deno.mkdir(folder, { recursive: true });
  for (const [path, text] of files) {
    await writeAtomically(path, text, { mode: path.startsWith(bin) ? 0o755 : 0o644 });
  }

  print(`Installed ${names.join(", ")} in ${bin}`);
  sayWhatIsMissing(bin);
});
