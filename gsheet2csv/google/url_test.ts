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

Deno.test("a URL that has been through a browser, a shell or a mail keeps its tab", () => {
  for (
    const [end, expected] of [
      ["edit?gid=0#gid=77", "gid=77"],
      ["edit?gid=5#heading", "gid=5"],
      ["export?format=csv&gid=5#gid=0", "gid=5"],
      ["export?format=csv#gid=5", "gid=5"],
      ["export?gid=5&sheet=Prices", "gid=5"],
      ["edit#gid=5/export?format=csv", "gid=5"],
      ["edit?usp=sharing?gid=5", "gid=5"],
      ["edit?GID=5", "gid=5"],
      [String.raw`edit\?gid\=5`, "gid=5"],
      [String.raw`edit\?gid\=0\#gid\=5`, "gid=5"],
      [String.raw`edit\\?usp\\=sharing\\&gid\\=5`, "gid=5"],
      [String.raw`export\?gid\=5\&range\=A1:B2`, "gid=5&range=A1:B2"],
      ["export?format=csv&amp;gid=5", "gid=5"],
      ["edit%23gid=5", "gid=5"],
      ["edit?gid=0%23gid%3D5", "gid=5"],
      ["edit%3Fusp%3Dsharing%26gid%3D5", "gid=5"],
      ["gviz/tq?tqx=out:csv&tq=&gid=5&range=A2:C", "gid=5&range=A2:C"],
      ["edit#gid=5&rangeid=9", "gid=5"],
    ]
  ) assertEquals(exportUrl(`${B}/d/a_B-1/${end}`), `${EXPORT}&${expected}`, end);
  assertEquals(exportUrl(new URL(String.raw`${B}/d/a_B-1/edit\?gid\=5`)), `${EXPORT}&gid=5`);
  assertEquals(exportUrl("https://spreadsheets.google.com/tq?key=a_B-1&gid=5"), `${EXPORT}&gid=5`);
});

Deno.test("parseSheetUrl() keeps a tab's name, for which exportUrl() has no URL", () => {
  for (
    const [end, expected] of [
      ["gviz/tq?tqx=out:csv&sheet=Prices#gid=0", { tabName: "Prices" }],
      ["gviz/tq?sheet=R%26D+2025", { tabName: "R&D 2025" }],
      ["export?format=csv&sheet=Prices", { tabName: "Prices" }],
      ["gviz/tq?range='Zoë''s'!A1:B2", { tabName: "Zoë's", range: "A1:B2" }],
      ["edit#range=Prices!B5", { tabName: "Prices" }],
    ]
  ) {
    assertEquals(parseSheetUrl(`${B}/d/x/${end}`), { id: "x", ...expected }, end);
    assertThrows(() => exportUrl(`${B}/d/x/${end}`), SheetError, "listSheets()");
  }
});

Deno.test("a URL that an export would answer with other rows is refused", () => {
  for (
    const [end, message] of [
      ["gviz/tq?tqx=out:csv&tq=select+A+where+B>5", "tq="],
      [String.raw`gviz/tq\?tq\=limit%201`, "tq="],
      ["edit?gid=1&gid=2", "two different gids"],
      ["edit#gid=", "a gid is a number"],
      ["edit#rangeid=123", "named range"],
    ]
  ) assertThrows(() => exportUrl(`${B}/d/x/${end}`), SheetError, message, end);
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
