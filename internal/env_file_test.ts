import { assert, assertEquals, assertThrows } from "@std/assert";
import dotenv from "dotenv";
import * as fc from "fast-check";
import { lacks } from "../tools/system_packages.ts";
import { runOk } from "../tools/testing/process.ts";
import { findShellFault, parseEnvFile } from "./env_file.ts";
import { shellWord, singleQuote } from "./shell_quote.ts";

const OUTER = { HOME: "/home/ada", OUTER: "out" };
const encode = (text) => new TextEncoder().encode(text);
const parse = (text, options) => parseEnvFile(encode(text), ".env", (name) => OUTER[name], options);

function read(text, options) {
  const notices = [];
  const values = parse(text, { ...options, onNotice: (notice) => notices.push(notice) });
  return { values: Object.fromEntries(values), notices };
}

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

Deno.test("the format sh names the line of what it cannot read, and shows no value", () => {
  const lines = [
    "B = secret",
    "B=a secret",
    "B='secret\n",
    'B="secret',
    "B=$(secret)",
    "B=a&secret",
  ];
  for (const line of lines) {
    const { message } = assertThrows(
      () => parse(`A=1\n${line}`, { format: "sh" }),
      SyntaxError,
      ".env:2: ",
    );
    assert(!message.includes("secret"), message);
  }
});

Deno.test("a line that only dotenv can read is read as it does, with no warning", () => {
  const lines = [
    "SITE=Corner Shop",
    "URL=x?a=1&b=2",
    "A = spaced # comment",
    "A=it's",
    "A=(x)|<y>",
    "A=pa$$word",
    "A=$2b$10$hash",
    "A=a`b",
    "A=a;b",
    "A: yaml",
    'A=`it\'s "x"`',
    "my.key=1",
  ];
  for (const line of lines) {
    const text = `FIRST=1\n${line}\nLAST=2\n`;
    assertEquals(read(text), { values: dotenv.parse(text), notices: [] }, line);
  }
});

Deno.test("a line that the two read differently keeps sh's value, with a warning", () => {
  const cases = {
    "P=Tr0ub$dor3": { P: "Tr0ub" },
    "C=Server=db;Uid=sa": { C: "Server=db", Uid: "sa" },
    'J={"a":"b"}': { J: "{a:b}" },
    "D=C:\\data\\new": { D: "C:datanew" },
    "A=it's\nB=don't": { A: "its\nB=dont" },
    "H=top#secret": { H: "top#secret" },
    'N="one\\ntwo"': { N: "one\\ntwo" },
    "T=~/files": { T: "/home/ada/files" },
  };
  for (const [line, expected] of Object.entries(cases)) {
    const text = `# first\n\n${line}\n`;
    const { values, notices: [notice, ...more] } = read(text);
    assertEquals([values, more], [expected, []]);
    assert(notice.startsWith(`.env:3: sh and dotenv read ${line[0]} differently`), notice);
    assert(!notice.includes(line.slice(2, 7)), notice);

    assertEquals(read(text, { format: "sh" }), { values: expected, notices: [] });
    assertEquals(read(text, { format: "dotenv" }), { values: dotenv.parse(text), notices: [] });
    // The warning's other cure.
    const [name, value] = line.split("\n")[0].split(/=(.*)/);
    const quote = value.includes("'") ? '"' : "'";
    assertEquals(read(`${name}=${quote}${value}${quote}`), {
      values: { [name]: value },
      notices: [],
    });
  }
});

Deno.test("what may be a slip is read as dotenv does, with a warning", () => {
  for (const text of ['A="open\nB=1', "A=`date`"]) {
    const { values, notices } = read(text);
    assertEquals([values, notices.length], [dotenv.parse(text), 1]);
  }
});

Deno.test("a line that is meant for a shell to run, or that neither can read, is an error", () => {
  for (const line of ["B=$(cat secret)", 'B="${A%secret}"', "a secret", "source secret"]) {
    const { message } = assertThrows(() => parse(`A=1\n${line}`), SyntaxError, ".env:2: ");
    assert(!message.includes("secret"), message);
  }
});

const AWKWARD = [..."ab '\"\\$`\n\r\t#;=:é", "\\n", "export ", "\nK=", "\nL ="];

Deno.test("single-quoted values, as gsheet2env writes them, get no warning", () => {
  const texts = fc.array(fc.string({ unit: fc.constantFrom(...AWKWARD) }));
  const property = fc.property(texts, (texts) => {
    const file = texts.map((text, i) => `# note\nexport V${i}=${singleQuote(text)}\n`).join("");
    const { values, notices } = read(`#!/bin/sh\n\n${file}`);
    assertEquals([Object.values(values), notices], [texts, []]);
  });
  fc.assert(property, { seed: 3, numRuns: 1000 });
});

Deno.test("the format dotenv reads what the real package reads", () => {
  const texts = fc.string({ unit: fc.constantFrom(...AWKWARD), maxLength: 24, size: "max" });
  const property = fc.property(texts, (text) => {
    assertEquals(read(`A=${text}`, { format: "dotenv" }).values, dotenv.parse(`A=${text}`));
  });
  fc.assert(property, { seed: 5, numRuns: 20_000 });
});

Deno.test("lines that the caller does not need cause no error or warning", () => {
  const needs = (name) => name === "URL";
  const others = "A=$(date)\nnot a line\nP=Tr0ub$dor3\n";
  const { values, notices } = read(`${others}URL=x`, { needs });
  assertEquals([values.URL, notices], ["x", []]);

  assertThrows(() => parse(`${others}B=$A\nURL=$B`, { needs }), SyntaxError, ".env:1: ");
  assertThrows(() => parse("if true; then\nURL=a\nfi", { needs }), SyntaxError, ".env:1: ");
  assertEquals(read("A=it's\nURL=x\nB=don't", { needs }).notices.length, 1);
});

Deno.test("findShellFault() names the first line that sh cannot run", () => {
  const fault = (text) => findShellFault(encode(text), ".env");
  assertEquals(
    fault("A='x\ny z'\nAPP_NAME=My Notes\nB = 1"),
    ".env:3: the value of APP_NAME needs single quotes around it",
  );
  assertEquals(fault('A=$(cat a b)\nif true; then\n  B="$A $$"\nfi\nC=1 && export C'), undefined);
});
