// Carries out a page of the manual as a reader would. A code block's info string says how:
//   sh              run it; `sh fails` has to exit with 1, and `sh background` goes on beside the rest
//   text            the output before it has these lines, where … is anything; or `text exactly`
//   LANG file=PATH  save it. `sql` replaces a migration's placeholder, and `diff` edits the file
// A block with any other info string is left to the test.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { join } from "@std/path";
import { globSync } from "node:fs";
import { ROOT } from "../../project.ts";
import { run, type RunResult } from "../process.ts";

export interface Block {
  info: string;
  code: string;
}

/** A page's code blocks, with each key of `replacements` replaced by its value. */
export function blocksOf(page: string, replacements: Record<string, string> = {}): Block[] {
  let text = Deno.readTextFileSync(join(ROOT, page));
  for (const [from, to] of Object.entries(replacements)) {
    assert(text.includes(from), `${page} no longer has ${from}`);
    text = text.replaceAll(from, () => to);
  }
  return [...text.matchAll(/^```(.+)\n([^]*?)^```$/gm)]
    .map(([, info, code]) => ({ info: info!, code: code! }));
}

function applyDiff(text: string, diff: string): string {
  const side = (other: string): string => diff.replace(RegExp(`^[${other}].*\\n|^.`, "gm"), "");
  assert(text.includes(side("+")), `the file has no ${side("+")}`);
  return text.replace(side("+"), () => side("-"));
}

/** A terminal that keeps its folder and `PATH` from one block to the next. */
export class Reader {
  /** The blocks that run in the background. */
  readonly jobs: Promise<RunResult>[] = [];
  #output = "";

  /** `prelude` is shell code that runs before each block. */
  constructor(public cwd: string, readonly env: Record<string, string>, readonly prelude: string) {}

  async shell(code: string): Promise<RunResult> {
    const state = join(this.env.HOME!, `.shell-${crypto.randomUUID()}`);
    const save = `trap 'printf "%s\\n" "$PWD" "$PATH" >"${state}"' EXIT`;
    const options = { cwd: this.cwd, env: this.env, clearEnv: true };
    const result = await run(["sh", "-ec", `${save}\n${this.prelude}\n${code}`], options);
    [this.cwd, this.env.PATH] = Deno.readTextFileSync(state).split("\n") as [string, string];
    return result;
  }

  async follow({ info, code }: Block): Promise<void> {
    const [language, file] = /^(\w+).* file=(\S+)$/.exec(info)?.slice(1) ?? [];
    if (file) this.#edit(language!, file, code);
    else if (info === "sh background") this.jobs.push(this.shell(code));
    else if (info === "sh" || info === "sh fails") {
      const result = await this.shell(code);
      this.#output = [result.stdout, result.stderr].filter(Boolean).join("\n");
      assertEquals(result.code, info === "sh" ? 0 : 1, `${code}\n${this.#output}`);
    } else if (info === "text exactly") assertEquals(this.#output, code, this.#output);
    else if (info === "text") {
      for (const line of code.trimEnd().split("\n")) {
        const pattern = RegExp(`^${line.split("…").map(RegExp.escape).join(".*")}$`, "m");
        assertMatch(this.#output, pattern, `${line}\nis not in\n${this.#output}`);
      }
    }
  }

  #edit(language: string, file: string, code: string): void {
    const path = join(this.cwd, globSync(file, { cwd: this.cwd })[0] ?? file);
    if (language === "diff") code = applyDiff(Deno.readTextFileSync(path), code);
    if (language === "sql") code = Deno.readTextFileSync(path).replace(/^SELECT.*\n/m, code);
    Deno.writeTextFileSync(path, code);
  }
}
