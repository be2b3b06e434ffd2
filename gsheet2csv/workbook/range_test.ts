import { assertEquals } from "@std/assert";
import { cellName, columnOf, parseRange } from "./range.ts";

Deno.test("parseRange() reads closed, open and reversed ranges, and nothing else", () => {
  for (
    const [text, [top, left, bottom, right]] of [
      ["B7", [6, 1, 6, 1]],
      ["a1:c9", [0, 0, 8, 2]],
      ["C9:A1", [0, 0, 8, 2]],
      ["A2:C", [1, 0, Infinity, 2]],
      ["B:AA", [0, 1, Infinity, 26]],
      ["2:9", [1, 0, 8, Infinity]],
    ]
  ) assertEquals(parseRange(text), { top, left, bottom, right }, text);
  for (const text of ["", "A", "7", "A0", "A1:", "A1:B2:C3", "Prices!A1", "AAAA1"]) {
    assertEquals(parseRange(text), undefined, text);
  }
});

Deno.test("cellName() and columnOf() agree on every column of a workbook", () => {
  assertEquals([0, 25, 26, 16383].map((at) => cellName(0, at)), ["A1", "Z1", "AA1", "XFD1"]);
  for (let column = 0; column < 16384; column++) {
    assertEquals(columnOf(cellName(8, column)), column);
  }
});
