import { assert, assertEquals } from "@std/assert";
import { written } from "../../tools/testing/gsheet2csv/inputs.ts";
import { formatRecords } from "../mod.ts";
import { writeTable } from "./to_table.ts";

const tableOf = (text) =>
  written((write) => writeTable({ text }, { keepComments: true, delimiter: "," }, write));

Deno.test("columns line up by their width on a terminal", async () => {
  assertEquals(
    await tableOf("# a long comment,,\ncity,n,note\n東京,1,\nZoe\u0308,,x\n,,\n😀,22,y,more\n"),
    "# a long comment\ncity  n   note\n東京  1\nZoe\u0308       x\n\n😀    22  y     more\n",
  );
  assertEquals(await tableOf(""), "");
});

Deno.test("no control character gets through", async () => {
  const controls = [...Array(0xa0).keys(), 0x2028, 0x2029, 0x202e, 0x2066]
    .map((code) => String.fromCharCode(code)).join("");
  const table = await tableOf(
    formatRecords([[`#${controls}`], [controls, controls]], { style: "gsheet" }),
  );
  assert(/^[ -~]+\n[ -~]+\n$/.test(table), table);
  assertEquals(await tableOf('"a\nb",\x1b[2J\nc,d\n'), "a\\x0ab  \\x1b[2J\nc       d\n");
});

Deno.test("a very long cell is whole, and does not widen its column", async () => {
  const long = "x".repeat(5000);
  assertEquals(await tableOf(`a,b\n${long},c\n`), `a  b\n${long}  c\n`);
});

Deno.test("a large table is written in batches, whose columns only widen", async () => {
  const row = `a,${"b".repeat(1000)}\n`;
  const lines = (await tableOf(`${row.repeat(1500)}wide,b\n${row.repeat(1500)}`)).split("\n");
  assertEquals([lines.length, lines[0].indexOf("b"), lines.at(-2).indexOf("b")], [3002, 3, 6]);
});
