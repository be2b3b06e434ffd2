import { assertEquals, assertStringIncludes, assertThrows } from "@std/assert";
import { InfoRequest, oneOf, parseCommand, UsageError, wholeNumber } from "./flags.ts";

const COMMAND = {
  name: "tool run",
  usage: "[options] FILE",
  about: "Runs.",
  examples: ["tool run a.csv"],
  flags: {
    raw: { help: "unparsed" },
    output: { help: "where to", value: "FILE", aliases: ["o"] },
    env: { help: "a variable", value: "K=V", repeats: true },
  },
};
const parse = (...args) => parseCommand(args, COMMAND);

Deno.test("parseCommand() reads one dash or two, with a space or =", () => {
  for (const args of [["-o", "007"], ["--o=007"], ["-output=007"], ["--output", "007"]]) {
    assertEquals(parse(...args, "-raw", "0"), {
      flags: { output: "007", raw: true },
      operands: ["0"],
    });
  }
  assertEquals(parse("-raw=false", "-env", "A=1", "--env=B=\n").flags, {
    raw: false,
    env: ["A=1", "B=\n"],
  });
});

Deno.test("parseCommand() takes any value, and a switch takes none", () => {
  assertEquals(parse("-o", "--raw").flags, { output: "--raw" });
  assertEquals(parse("-o", "").flags, { output: "" });
  assertEquals(parse("--raw", "true", "-", "--", "-o", "--").operands, ["true", "-", "-o", "--"]);
});

Deno.test("parseCommand() can leave all from the first operand as it is", () => {
  const rest = (...args) => parseCommand(args, { ...COMMAND, flagsEndAtOperand: true }).operands;
  assertEquals(rest("-raw", "node", "-o", "--", "x"), ["node", "-o", "--", "x"]);
  assertEquals(rest("-raw", "--", "node"), ["--", "node"]);
});

Deno.test("wrong usage names the flag, or the nearest known one", () => {
  assertThrows(() => parse("--outptu"), UsageError, "did you mean --output?");
  assertThrows(() => parse("--constructor"), UsageError, "unknown flag");
  assertThrows(() => parse("-o"), UsageError, "--output needs a value");
  assertThrows(() => parse("--raw=maybe"), UsageError, "--raw");
  assertThrows(() => wholeNumber("-n", "1e3"), UsageError, "-n");
  assertThrows(() => oneOf("--style", "excel", ["rfc"]), UsageError, "--style takes rfc");
});

Deno.test("--help shows every flag and the examples, and --version the program", () => {
  const { message } = assertThrows(() => parse("-h"), InfoRequest);
  for (const part of ["--output, -o FILE", "--raw", "tool run a.csv"]) {
    assertStringIncludes(message, part);
  }
  const { version } = JSON.parse(
    Deno.readTextFileSync(new URL("../../deno.json", import.meta.url)),
  );
  assertThrows(() => parse("--version"), InfoRequest, `tool ${version} `);
});
