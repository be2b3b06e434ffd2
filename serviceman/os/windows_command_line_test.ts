import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { lacks } from "../../tools/system_packages.ts";
import { joinWithPython, splitCommandLine } from "../../tools/testing/serviceman/parsers.ts";
import { windowsCommandLine } from "./windows_command_line.ts";

const word = fc.string({ unit: fc.constantFrom("a", " ", "\\", '"', "\t", "é") });
const commands = await fc.sample(fc.array(word, { minLength: 1 }), { seed: 1, numRuns: 500 });

Deno.test("a command line splits back into its words", () => {
  for (const words of commands) assertEquals(splitCommandLine(windowsCommandLine(words)), words);
});

Deno.test(
  "a command line is quoted as Python quotes it",
  { ignore: lacks("python3") },
  async () => {
    // Python leaves off the outer quotes unless a word has a space.
    const spaced = commands.map((words) => words.map((word) => ` ${word}`));
    assertEquals(spaced.map(windowsCommandLine), await joinWithPython(spaced));
  },
);
