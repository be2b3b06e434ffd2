import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { concat } from "@std/bytes/concat";
import { bytesOf, utf16, utf8 } from "../../tools/testing/gsheet2csv/inputs.ts";
import { readRecords, SheetError } from "../mod.ts";

async function read(source, options?) {
  const notices = [];
  const records = await readRecords(source, { ...options, onNotice: (m) => notices.push(m) });
  return { records, said: notices.join("\n") };
}

const TEXT = "city,price\r\nKöln,5 €\r\n";
const RECORDS = [["city", "price"], ["Köln", "5 €"]];

Deno.test("each usual encoding needs no option, and all but UTF-8 are mentioned", async () => {
  for (
    const [bytes, notice] of [
      [utf8(TEXT), /^$/],
      [utf8(`\ufeff${TEXT}`), /^$/],
      [utf16(`\ufeff${TEXT}`, "le"), /UTF-16LE/],
      [utf16(`\ufeff${TEXT}`, "be"), /UTF-16BE/],
      [utf16(TEXT, "le"), /UTF-16LE/],
      [utf16(TEXT, "be"), /UTF-16BE/],
      [bytesOf("city,price\r\nK\xf6ln,5 \x80\r\n"), /WINDOWS-1252.*give encoding/],
    ]
  ) {
    const { records, said } = await read(bytes);
    assertEquals(records, RECORDS);
    assertMatch(said, notice);
  }
});

Deno.test("a named encoding wins", async () => {
  assertEquals(await read(utf8("é"), { encoding: "latin1" }), { records: [["Ã©"]], said: "" });
  assertEquals((await read(bytesOf("\xcc\xe8\xf0"), { encoding: "cp1251" })).records, [["Мир"]]);
  assertEquals((await read(utf16("\ufeffé", "be"), { encoding: "UTF-16" })).records, [["é"]]);
  await assertRejects(() => read(bytesOf("a\n\xe9"), { encoding: "utf8" }), SheetError, "line 2");
  await assertRejects(() => read(utf8("a"), { encoding: "morse" }), SheetError, '"morse"');
});

Deno.test("bad bytes are an error with their line, unless Windows-1252 is clear", async () => {
  const many = "a,b\n".repeat(20_000);
  for (
    const [bytes, line] of [
      [bytesOf(`${many}"x\n\xe9"\n`), 20_002],
      [bytesOf(`${many}\xc3`), 20_001],
      [concat([utf8("é\n"), bytesOf("\xe9\n")]), 2],
      [bytesOf("\xef\xbb\xbfa\n\xe9"), 2],
      [bytesOf("city\n\xcc\xee\xf1\xea\xe2\xe0\n"), 2],
      [utf16(`\ufeff${many}\ufffd\n\ud800x\n`, "le"), 20_002],
      [utf16("\ufeffa\nb", "be").subarray(0, -1), 2],
    ]
  ) {
    const error = await assertRejects(() => read(bytes), SheetError, 'as in encoding: "');
    assertEquals([error.code, error.line], ["invalid-encoding", line]);
  }
});

Deno.test("a U+FFFD or a later BOM that the file really holds is kept", async () => {
  assertEquals(await read(utf8("\ufffd\n\ufeffa")), {
    records: [["\ufffd"], ["\ufeffa"]],
    said: "",
  });
});

Deno.test("semicolons and tabs are found on clear evidence, and mentioned", async () => {
  for (
    const [text, last] of [
      ["item;price\nnail;1,50\n", ["nail", "1,50"]],
      ["item;price, net\nnail;1,50\nbolt;2\n", ["bolt", "2"]],
      ['"a";"b"\n', ["a", "b"]],
      ["# so, then\nkey;value;note\nA;1\nB;2;x\n", ["B", "2", "x"]],
      ["Stock, May\n\nitem;n\nnail;1\n", ["nail", "1"]],
      ["Stock\nitem\tn\nnail, steel\t1\n", ["nail, steel", "1"]],
      ["a\tb\n", ["a", "b"]],
      ["sep=|\r\na|b,c\r\n", ["a", "b,c"]],
      ['\ufeff"sep=;"\na;b', ["a", "b"]],
    ]
  ) {
    const { records, said } = await read({ text });
    assertEquals(records.at(-1), last, text);
    assertMatch(said, /give delimiter/);
  }
});

Deno.test("a comma table, or a single column with semicolons, stays as it is", async () => {
  for (
    const text of [
      "a;b,c\n1;2,3\n",
      "a,b\n1;2;3,4\n5,6,7\n",
      "a\tb,c\n1\t2,3\n",
      "a,b\n1,2,3\n4\t5,6\n7\t8,9\n",
      "tags\nred;blue\nnew;old\n",
      "red;blue\nnew\nold\n",
      "first; second\nthird; fourth\n",
      "a;b\n",
    ]
  ) {
    const records = text.trim().split("\n").map((line) => line.split(","));
    assertEquals(await read({ text }), { records, said: "" });
  }
});

Deno.test("a broken quote in a table of semicolons is an error, not one column", async () => {
  await assertRejects(() => read({ text: 'a;b\n1;2\n3;"x"y\n' }), SheetError, "line 3");
});

Deno.test("a named delimiter wins, over a sep= line too", async () => {
  const result = await read({ text: "sep=;\na;b\n1;2" }, { delimiter: "," });
  assertEquals(result, { records: [["a;b"], ["1;2"]], said: "" });
});

Deno.test("quoted fields are read where a space follows each delimiter", async () => {
  for (const text of ['"a", "b"\n"1,5", "2"\n', 'a, b\n"1,5", "2"', '"a"; "b"\n"1,5"; 2\n']) {
    const { records, said } = await read({ text });
    assertEquals(records, [["a", "b"], ["1,5", "2"]]);
    assertMatch(said, /^taking "[,;] " for the delimiter; .* give delimiter$/);
  }
});

Deno.test("a table of pipes is mentioned, with the option that reads it", async () => {
  for (const text of ["a|b\n1,5|2\n", "a|b\n1|2\n", "a|b|c\n1|x, y|3\n4|5|6"]) {
    assertMatch((await read({ text })).said, /\| between its cells.* give delimiter: "\|"/);
    assertEquals((await read({ text }, { delimiter: "|" })).said, "");
  }
  for (const text of ["tags\nred|blue\nnew|old\n", "a|b,c\n1|2,3\n", "a|b\n"]) {
    assertEquals((await read({ text })).said, "");
  }
});

Deno.test("quotes that a space has undone are mentioned", async () => {
  for (const text of ['a,b\n1, "x, y"\n', 'a,b\n1, "x"\n']) {
    assertMatch((await read({ text })).said, /^line 2: a quote after a space/);
  }
  assertEquals((await read({ text: '"a, ""b, c""","d, ","e"\n' })).said, "");
});

Deno.test("old workbooks, archives and web pages are refused by name", async () => {
  for (
    const [bytes, name] of [
      [bytesOf("\xd0\xcf\x11\xe0\xa1\xb1"), "(xls)"],
      [bytesOf("\x1f\x8b\x08"), "gzip"],
      [bytesOf("\xff\xfe\0\0a\0\0\0"), "UTF-32"],
      [utf8('\n<!-- saved -->\n<html lang="en">'), "web page"],
      [utf16("\ufeff<!DOCTYPE html>", "le"), "web page"],
    ]
  ) assertEquals((await assertRejects(() => read(bytes), SheetError, name)).code, "not-csv");
  assertEquals((await read({ text: "<html>,the root" })).records, [["<html>", "the root"]]);
});
