import { assertEquals, assertThrows } from "@std/assert";
import { lacks } from "../../tools/system_packages.ts";
import { complete } from "../../tools/testing/shell_completion.ts";
import { completionScript, SHELLS } from "./completion.ts";
import { UsageError } from "./flags.ts";

const AWKWARD = `it's "$(false)" [a:b] \\ \`false\``;
const command = (name, flags) => ({ name, usage: "", about: AWKWARD, flags, examples: [] });
const PROGRAM = command("my-tool", { dir: { value: "DIR", aliases: ["d"], help: AWKWARD } });
const SUBCOMMANDS = {
  status: command("my-tool status", {
    live: { help: AWKWARD },
    format: { value: "F", choices: ["json", "table"], help: "" },
    out: { value: "FILE", help: "" },
  }),
  up: command("my-tool up", { "lock-timeout": { value: "N", help: "" } }),
  completion: command("my-tool completion", {}),
};

const COMPLETED = {
  "sta": "status",
  "--di": /^--dir=?$/,
  "status --l": "status --live",
  "-d x up --l": /^-d x up --lock-timeout=?$/,
  "status --format ta": "status --format table",
  "status --format=j": "status --format=json",
  "status --out she": "status --out sheet.csv",
  "completion z": "completion zsh",
};

for (const shell of SHELLS) {
  const ignore = Deno.build.os === "windows" || lacks(shell, "python3");
  Deno.test(`${shell} completes commands, flags, their values and files`, { ignore }, async () => {
    const script = completionScript(shell, PROGRAM, SUBCOMMANDS);
    const lines = await complete(shell, "my-tool", script, Object.keys(COMPLETED));
    const expected = Object.values(COMPLETED)
      .map((want, at) => want instanceof RegExp && want.test(lines[at]) ? lines[at] : want);
    assertEquals(lines, expected);
  });
}

Deno.test("completionScript() refuses an unknown shell", () => {
  assertThrows(() => completionScript("csh", PROGRAM), UsageError, "bash or zsh or fish");
});
