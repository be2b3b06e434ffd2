// Presses Tab in a real, interactive shell.
import { join } from "@std/path";
import { runOk, tempFolder } from "./process.ts";

const SHELLS: Record<string, { command: string[]; setUp: string }> = {
  bash: { command: ["bash", "--norc", "-i"], setUp: "" },
  zsh: { command: ["zsh", "-f", "-i"], setUp: "autoload -U compinit; compinit -u -D" },
  fish: { command: ["fish", "--no-config", "-i"], setUp: "" },
};

const ON_A_TERMINAL = "import pty, sys; pty.spawn(sys.argv[1:])";

/**
 * Loads a completion script, types each line after the program's name, presses Tab and Enter, and
 * gives the arguments that the program then got. The folder holds a file `sheet.csv`.
 */
export async function complete(
  shell: string,
  program: string,
  script: string,
  lines: string[],
): Promise<string[]> {
  using folder = tempFolder();
  const write = (name: string, text: string): void =>
    Deno.writeTextFileSync(join(folder.path, name), text, { mode: 0o755 });
  write(program, '#!/bin/sh\necho "$*" >>.typed\n');
  write(".script", script);
  write("sheet.csv", "");

  const { command, setUp } = SHELLS[shell]!;
  const keys = [setUp, "source ./.script", ...lines.map((line) => `${program} ${line}\t`), "exit"];
  await runOk(["python3", "-c", ON_A_TERMINAL, ...command], {
    cwd: folder.path,
    env: { HOME: folder.path, PATH: `${folder.path}:${Deno.env.get("PATH")}`, TERM: "vt100" },
    stdin: `${keys.join("\n")}\n`,
  });
  return Deno.readTextFileSync(join(folder.path, ".typed")).trimEnd().split("\n");
}
