import { assertEquals, assertThrows } from "@std/assert";
import { exportUrl, parseSheetUrl, SheetError } from "../mod.ts";

const B = "https://docs.google.com/spreadsheets";
const EXPORT = `${B}/d/a_B-1/export?format=csv&usp=sharing`;

Deno.test("exportUrl() knows every form of a sheet's URL", () => {
  for (
    const [pasted, expected] of [
      [`${B}/d/a_B-1`, EXPORT],
      [`${B}/d/a_B-1/`, EXPORT],
      [` ${B}/d/a_B-1/edit?usp=sharing\n`, EXPORT],
      [`${B}/d/a_B-1?gid=5`, `${EXPORT}&gid=5`],
      [`${B}/d/a_B-1#gid=5`, `${EXPORT}&gid=5`],
      [`${B}/d/a_B-1/edit?gid=5#gid=5`, `${EXPORT}&gid=5`],
      [`${B}/d/a_B-1/edit#gid=0&range=B5`, `${EXPORT}&gid=0`],
      [`${B}/d/a_B-1/edit?orgid=9`, EXPORT],
      [`${B}/d/a_B-1/export?format=xlsx&range=A1:C4`, `${EXPORT}&range=A1:C4`],
      [`${B}/d/a_B-1/edit?resourcekey=0-k_#gid=5`, `${EXPORT}&gid=5&resourcekey=0-k_`],
      [`${B}/u/1/d/a_B-1/htmlview`, EXPORT],
      ["http://docs.google.com/a/example.com/spreadsheets/d/a_B-1/edit", EXPORT],
      ["https://drive.google.com/open?id=a_B-1", EXPORT],
      ["https://drive.google.com/file/d/a_B-1/view", EXPORT],
      ["https://docs.google.com/spreadsheet/ccc?key=a_B-1#gid=5", `${EXPORT}&gid=5`],
      [`${B}/d/e/2PACX-k/pubhtml`, `${B}/d/e/2PACX-k/pub?output=csv`],
      [`${B}/d/e/2PACX-k/pub?gid=5`, `${B}/d/e/2PACX-k/pub?output=csv&gid=5&single=true`],
      [`${B}/d/a_B-1/pubhtml#gid=0`, `${B}/d/a_B-1/pub?output=csv&gid=0&single=true`],
    ]
  ) assertEquals(exportUrl(pasted), expected, pasted);
});

Deno.test("a sheet's path on another host keeps that host and what precedes the path", () => {
  for (const base of ["http://localhost:81", "https://proxy.test/google", "https://a.test//b"]) {
    assertEquals(
      exportUrl(`${base}/spreadsheets/u/0/d/x/edit#gid=5`),
      `${base}/spreadsheets/d/x/export?format=csv&usp=sharing&gid=5`,
    );
  }
});

Deno.test("parseSheetUrl() gives undefined for what is no sheet's URL", () => {
  for (const text of ["a.csv", `${B}/`, "https://a.test/open?id=1", "file:///spreadsheets/d/x"]) {
    assertEquals(parseSheetUrl(text), undefined, text);
    assertEquals(assertThrows(() => exportUrl(text), SheetError).code, "invalid-url");
  }
});

Deno.test("a gid and a range outrank the URL's, and are checked", () => {
  const url = `${B}/d/a_B-1/edit#gid=5`;
  assertEquals(exportUrl(url, { gid: "0", range: "A2:C" }), `${EXPORT}&gid=0&range=A2:C`);
  assertThrows(() => exportUrl(url, { gid: "Prices" }), SheetError, "the sheet option");
  assertThrows(() => exportUrl(url, { range: "A1&gid=2" }), SheetError, "A1:C9");
});
