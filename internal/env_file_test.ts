import { assert, assertEquals, assertThrows } from "@std/assert";
import * as fc from "fast-check";
import { lacks } from "../tools/system_packages.ts";
import { runOk } from "../tools/testing/process.ts";
import { parseEnvFile } from "./env_file.ts";
import { shellWord, singleQuote } from "./shell_quote.ts";

const OUTER = { HOME: "/home/ada", OUTER: "out" };
const parse = (text) => parseEnvFile(new TextEncoder().encode(text), ".env", (name) => OUTER[name]);

async function assertReadsLikeSh(text) {
  const values = parse(text);
  const show = [...values.keys()].map((name) => `printf '%s\\0' "$${name}"`).join("\n");
  const shown = await runOk(["dash"], { stdin: `${text}\n${show}`, env: OUTER });
  assertEquals([...values.values()], shown.split("\0").slice(0, -1));
  return values;
}

Deno.test("parseEnvFile() reads what sh reads", { ignore: lacks("dash") }, async () => {
  const values = await assertReadsLikeSh(String.raw`#!/bin/sh
    export A=plain#kept # dropped
    B="$A and ${"${OUTER}"} \$ \n \" ${"${NONE:-default}"}"; C=
    D='two
lines'"'"\ x
    E=~/db F=cost$
    export G=1 H=2
    export G
  `);
  assertEquals([...values.keys()].join(""), "ABCDEFGH");
});

Deno.test("quoted text comes back whole, in sh too", { ignore: lacks("dash") }, async () => {
  const unit = fc.constantFrom(..."a '\"\\$`\n\r\t#;~*=é(");
  const texts = await fc.sample(fc.string({ unit }), { seed: 7, numRuns: 300 });
  const file = texts.map((text, i) => `V${i}=${(i % 2 ? singleQuote : shellWord)(text)}\n`).join(
    "",
  );
  assertEquals([...(await assertReadsLikeSh(file)).values()], texts);
});

Deno.test("parseEnvFile() reads a file with a BOM and CRLF", () => {
  assertEquals([...parse("\ufeff# c\r\nA=1\r\nB='x\r\ny'\r\n")], [["A", "1"], ["B", "x\ny"]]);
});

Deno.test("parseEnvFile() names the line of what it cannot read, and shows no value", () => {
  const lines = [
    "B = secret",
    "B=a secret",
    "B='secret\n",
    'B="secret',
    "B=$(secret)",
    "B=a&secret",
  ];
  for (const line of lines) {
    const { message } = assertThrows(() => parse(`A=1\n${line}`), SyntaxError, ".env:2: ");
    assert(!message.includes("secret"), message);
  }
});
