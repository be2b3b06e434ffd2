import { assertEquals, assertMatch } from "@std/assert";
import { written } from "../../tools/testing/gsheet2csv/inputs.ts";
import { readRecords } from "../mod.ts";
import { writeCsv } from "../output/to_csv.ts";
import { writeJson } from "../output/to_json.ts";

/** The notices about a text. The converter, which bypasses the parser, has to give the same. */
async function noticesOf(text, options?) {
  const [read, converted] = [[], []];
  await readRecords({ text }, { ...options, onNotice: (message) => read.push(message) });
  const onNotice = (message) => converted.push(message);
  await written((write) => writeCsv({ text }, { ...options, onNotice, format: {} }, write));
  assertEquals(converted, read);
  return read.join("\n");
}

Deno.test("a dropped comment that looks like data is mentioned once", async () => {
  for (const cell of ["#1001", "#ff0000", "#n/a", "# 7", "#12 Main St", "#général"]) {
    for (const style of ["gsheet", "rfc"]) {
      const text = `order,note\n${cell},\n#1002,\n`;
      assertMatch(await noticesOf(text, { style }), /^line 2: "#.* give comment: false$/);
      assertEquals(await noticesOf(text, { style, comment: false }), "");
    }
  }
  assertEquals(await noticesOf("order\n#1001\n", { keepComments: true }), "");
});

Deno.test("an ordinary comment is not mentioned", async () => {
  const text = '# prices\n#\n#-----\n## top\n#see the wiki\n#!/bin/sh\n# a 5" one\n# a "b"\na,b\n';
  for (const style of ["gsheet", "rfc"]) assertEquals(await noticesOf(text, { style }), "");
});

Deno.test("a comment that is read as data is mentioned, with the style that drops it", async () => {
  for (
    const [text, style, cure] of [
      ['"# one\ntwo",\na,b\n', "rfc", "gsheet"],
      ["# by hand, do not sort\na,b\n", "gsheet", "rfc"],
    ]
  ) {
    assertMatch(await noticesOf(text, { style }), new RegExp(`^line 1: .* style: "${cure}"$`));
    assertEquals(await readRecords({ text }, { style: cure }), [["a", "b"]]);
  }
  for (const comment of ['# "one\ntwo"', '#"one\ntwo"', '# a,"b","one\ntwo"']) {
    assertMatch(
      await noticesOf(`${comment}\na,b\n`, { style: "rfc" }),
      /^line 1: .* opens a quote/,
    );
  }
});

Deno.test("a blank line is mentioned only inside a table of one column", async () => {
  const many = "x\n".repeat(50);
  assertMatch(await noticesOf(`name\n${many}\n\n${many}\nz\n`), /^line 52: a blank line [^\n]*$/);
  for (const text of ["\nname\na\n\n", 'name\n""\na\n', "a,b\n\n1,2\n", "Title\n\nMay\n\na,b\n"]) {
    assertEquals(await noticesOf(text), "");
  }
});

Deno.test("a comment that holds the delimiter is mentioned where comments are kept too", async () => {
  const text = "a,b\n1,2\n3,4\n# checked twice, by Mia\n5,6\n";
  assertMatch(await noticesOf(text, { keepComments: true }), /^line 4: a comment that holds the/);
});

Deno.test("error values among data get one notice, in the library and in each converter", async () => {
  const rows = "Lima,Loan\n#ff0000,Err\n".repeat(20);
  for (const value of ["#REF!", "#N/A", "#NV", "#ИМЯ?", "Loading...", "Loading…", "Err:502"]) {
    for (const row of [`x,${value}`, `x,"${value}"`, `${value},x`, `${value},`, `é,${value},x`]) {
      const text = `a,b\n${rows}${row}\n${rows}${row}\n`;
      const said = await noticesOf(text);
      assertEquals(said.split(", from")[0], `line 42: a cell holds ${value}`, row);
      assertEquals(said.split("\n").length, 1);
      const ofJson = [];
      const options = { format: "json", onNotice: (message) => ofJson.push(message) };
      await written((write) => writeJson({ text }, options, write));
      assertEquals(ofJson.filter((notice) => notice.includes("formula")), [said], row);
    }
  }
});

Deno.test("text that only starts like an error value is not mentioned", async () => {
  assertEquals(await noticesOf("a,b\n1,2\nx,#N/Ah\nLoading... the van,x #REF!\nErr:5,y\n"), "");
});
