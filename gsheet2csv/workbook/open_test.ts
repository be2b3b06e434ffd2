import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { fromFileUrl } from "@std/path";
import { writeOds, writeXlsx } from "hucre";
import { programCommand } from "../../tools/project.ts";
import { serve } from "../../tools/testing/gsheet2csv/server.ts";
import { odsParts, xlsxParts, zip } from "../../tools/testing/gsheet2csv/workbooks.ts";
import { run } from "../../tools/testing/process.ts";
import { listSheets, readRecords, SheetError } from "../mod.ts";

const fixture = (name) => fromFileUrl(new URL(`../testdata/workbooks/${name}`, import.meta.url));
const LIBREOFFICE = [fixture("libreoffice.xlsx"), fixture("libreoffice.ods")];

async function read(source, options) {
  const notices = [];
  const records = await readRecords(source, { ...options, onNotice: (m) => notices.push(m) });
  return { records, said: notices.join("\n") };
}

async function assertRefused(source, code, message, options) {
  const error = await assertRejects(() => readRecords(source, options), SheetError);
  assertMatch(error.message, message);
  assertEquals(error.code, code, error.message);
}

Deno.test("cells come out as in LibreOffice's own export, less the space that aligns", async () => {
  const text = Deno.readTextFileSync(fixture("formats.csv")).replace('" (1,234', '"(1,234');
  const [formats, layout] = [await readRecords({ text }), await readRecords(fixture("layout.csv"))];
  assertEquals(formats.slice(1, 4).map(([, shown]) => shown), ["00501", "007", "19%"]);
  for (const path of LIBREOFFICE) {
    const { records, said } = await read(path, { sheet: "Formats" });
    assertEquals(records, formats);
    assertMatch(said, /^.*:26: a cell holds #DIV\/0!.*$/);
    assertEquals(await readRecords(path, { sheet: "r&d layout" }), layout);
  }
  const path = fixture("openpyxl.xlsx");
  assertEquals(await readRecords(path, { range: "1:15" }), formats.slice(0, 15));
  assertEquals(await readRecords(path, { range: "18:24" }), formats.slice(17, 24));
  assertEquals(await readRecords(path, { range: "A30:B" }), formats.slice(29));
  assertEquals(await readRecords(path, { gid: "2" }), layout);
});

Deno.test("dates count from 1904 where the file says so, and a region's own look is ISO", async () => {
  assertEquals(
    (await readRecords(fixture("xlsxwriter.xlsx"))).flat(),
    ["2025-03-04", "2025-03-04 14:05", "4 Mar 2025", "14:05", "36:00:00"],
  );
});

Deno.test("the first visible tab is read, with a notice that there are more", async () => {
  for (const path of LIBREOFFICE) {
    assertEquals(
      (await listSheets(path)).map(({ gid, name }) => `${gid} ${name}`),
      ["0 Hidden", "1 Formats", "2 R&D layout", "3 Settings"],
    );
    assertMatch((await read(path)).said, /"Formats", the first of 3 tabs; the sheet option/);
    assertEquals(await read(path, { gid: "0" }), { records: [["unseen"]], said: "" });
    await assertRefused(path, "not-found", /libreoffice.*the tabs are "Hidden"/, { sheet: "x" });
    await assertRefused(path, "not-found", /tabs are 0 to 3/, { gid: "4" });
  }
  const tabs = await listSheets(fixture("xlsxwriter.xlsx"));
  assertEquals(tabs.map(({ name }) => name), ["Dates", "Formulas", "Merged"]);
});

Deno.test("a range crops a tab, and ends with the last cell in it that holds something", async () => {
  for (const path of LIBREOFFICE) {
    const cells = (range) => readRecords(path, { sheet: "R&D layout", range });
    assertEquals(await cells("B2:D3"), [["merged", "", "d"]]);
    assertEquals(await cells("B6:C7"), [["x", "x"]]);
    assertEquals(await cells("E6:Z"), [[""], [""], ["last"]]);
    assertEquals(await cells("D2"), [["d"]]);
    assertEquals(await cells("F:G"), []);
  }
});

Deno.test("a merged cell hides what it covers, and control characters survive", async () => {
  const cells = (range) => readRecords(fixture("xlsxwriter.xlsx"), { sheet: "Merged", range });
  assertEquals(await cells(), [["shown", "", "a\nb_x000D_"]]);
  assertEquals(await cells("B1:C1"), [["", "a\nb_x000D_"]]);
});

Deno.test("a formula that no program calculated is refused, or mentioned if it has a result", async () => {
  await assertRefused(fixture("openpyxl.xlsx"), "invalid-workbook", /B16 .* never calculated/);
  const ods = await zip(odsParts('<table-row><table-cell formula="of:=1"/></table-row>'));
  await assertRefused(ods, "invalid-workbook", /A1 .* never calculated/);
  const { records, said } = await read(fixture("xlsxwriter.xlsx"), { sheet: "Formulas" });
  assertEquals(records, [["2", "0"]]);
  assertMatch(said, /did not calculate its formulas/);
});

Deno.test("a library's files are read, with a notice where an ods lacks the shown text", async () => {
  const sheets = [{
    name: "A",
    rows: [["a\nb", 0.19, true, null, "  x  y"]],
    cells: new Map([["0,1", { value: 0.19, style: { numFmt: "0%" } }]]),
  }];
  const row = (percent) => [["a\nb", percent, "TRUE", "", "  x  y"]];
  assertEquals(await read(await writeXlsx({ sheets })), { records: row("19%"), said: "" });
  const { records, said } = await read(await writeOds({ sheets }));
  assertEquals(records, row("0.19"));
  assertMatch(said, /without their formats/);
});

Deno.test("no cell is taken for another kind of file, a delimiter or an encoding", async () => {
  for (const first of ["<html>", "sep=;", "%PDF-1", "a;b", "PK\x03\x04", "x\0".repeat(40)]) {
    const rows = [[first], ["c;d"]];
    const bytes = await writeXlsx({ sheets: [{ name: "A", rows }] });
    assertEquals(await read(bytes), { records: rows, said: "" });
    assertEquals(await readRecords(bytes, { delimiter: ";", encoding: "utf-16le" }), rows);
  }
});

Deno.test("a workbook comes from a URL, or a stream that is cut anywhere", async () => {
  const bytes = Deno.readFileSync(LIBREOFFICE[0]);
  await using server = serve(() => new Response(bytes));
  const stream = ReadableStream.from([bytes.slice(0, 1), bytes.slice(1, 3), bytes.slice(3)]);
  for (const source of [`${server.origin}/download?id=1`, stream]) {
    assertEquals((await readRecords(source, { sheet: "Settings" }))[2], ["ZIP", "00501"]);
  }
  assertEquals((await listSheets(server.origin)).length, 4);
});

Deno.test("the programs read a workbook from a path or a pipe, and --raw copies it", async () => {
  const csv = programCommand("gsheet2csv");
  const stdin = Deno.readFileSync(LIBREOFFICE[1]);
  const [env, list, json, raw, rawTab] = await Promise.all([
    run([...programCommand("gsheet2env"), "--sheet", "Settings", LIBREOFFICE[0]]),
    run([...csv, "--list-sheets", "-"], { stdin }),
    run([...csv, "--format", "ndjson", "--unformatted", "--range", "A1:B2", "-"], { stdin }),
    run([...csv, "--raw", "-"], { stdin }),
    run([...csv, "--raw", "--sheet", "Settings", "-"], { stdin }),
  ]);
  assertEquals(env.stdout, "#!/bin/sh\n\nexport PORT='8080'\nexport ZIP='00501'\n");
  assertEquals(list.stdout, "0\tHidden\n1\tFormats\n2\tR&D layout\n3\tSettings\n");
  assertEquals(json.stdout, '{"case":"zip code","shown":"501"}\n');
  assertMatch(json.stderr, /--sheet picks one/);
  assertEquals(raw.stdout, new TextDecoder().decode(stdin));
  assertEquals([rawTab.code, rawTab.stdout], [2, ""]);
});

Deno.test("encrypted, old and other files are refused by name", async () => {
  await assertRefused(fixture("encrypted.xlsx"), "invalid-workbook", /xlsx: .* is encrypted/);
  await assertRefused(fixture("encrypted.ods"), "invalid-workbook", /ods: .* is encrypted/);
  await assertRefused(fixture("old.xls"), "not-csv", /\(xls\).*save it as xlsx/);
  const xlsx = xlsxParts("");
  for (
    const [parts, message] of [
      [{ "prices.csv": "a,b" }, /zip archive.*unpack it/],
      [{ "Index/Document.iwa": "" }, /Apple Numbers/],
      [{ ...xlsx, "_rels/.rels": xlsx["_rels/.rels"].replace(".xml", ".bin") }, /xlsb/],
      [{ ...xlsx, "xl/workbook.xml": "<document/>" }, /no workbook/],
      [{ ...odsParts(""), "content.xml": "<text/>" }, /no spreadsheet/],
    ]
  ) await assertRefused(await zip(parts), "not-csv", message);
  await assertRejects(() => listSheets(fixture("layout.csv")), SheetError, "has no tabs");
  await assertRefused(fixture("layout.csv"), "invalid-option", /sheet option needs/, {
    sheet: "A",
  });
});

Deno.test("a damaged workbook is refused, down to one changed digit", async () => {
  const parts = xlsxParts("<row><c><v>1234</v></c></row>");
  const stored = await zip(parts, 0);
  assertEquals(await readRecords(stored), [["1234"]]);
  const digit = new TextDecoder("latin1").decode(stored).indexOf("1234");
  const { "xl/tab 1.xml": _, ...incomplete } = parts;
  for (
    const bytes of [
      stored.with(digit, 0x39),
      stored.slice(0, -30),
      stored.slice(0, 4),
      await zip(incomplete),
      await zip({ ...parts, "xl/tab 1.xml": parts["xl/tab 1.xml"].replace(/<\/sheetData>.*/, "") }),
      await zip({ ...parts, "xl/tab 1.xml": "" }),
      await zip(xlsxParts('<row><c t="s"><v>7</v></c></row>')),
      await zip(xlsxParts("<row><c><v>seven</v></c></row>")),
      await zip(xlsxParts('<row r="2"/><row r="1"/>')),
      await zip(xlsxParts("<a>".repeat(500) + "</a>".repeat(500))),
      await zip(xlsxParts(`<!--${"x".repeat(9 * 2 ** 20)}-->`)),
      await zip(odsParts('<table-row number-rows-repeated="many"/>')),
    ]
  ) await assertRefused(bytes, "invalid-workbook", /is damaged/);
});

Deno.test("a workbook past a limit is refused before it is unpacked or spread out", async () => {
  const withDeclaredSize = (bytes, size) => {
    const entry = new TextDecoder("latin1").decode(bytes).lastIndexOf("xl/tab 1.xml") - 46;
    new DataView(bytes.buffer).setUint32(entry + 24, size, true);
    return bytes;
  };
  const parts = xlsxParts("<row/>".repeat(1000));
  await assertRefused(withDeclaredSize(await zip(parts), 2 ** 31), "too-large", /over 1024 MiB/);
  await assertRefused(withDeclaredSize(await zip(parts), 100), "invalid-workbook", /damaged/);

  const block = new Uint8Array(2 ** 20);
  block.set(new TextEncoder().encode("PK\x03\x04"));
  const endless = new ReadableStream({ pull: (stream) => stream.enqueue(block) });
  await assertRefused(endless, "too-large", /is over 128 MiB/);

  const stray = await zip(
    xlsxParts('<row><c><v>1</v></c></row><row r="1048576"><c r="XFD1048576"><v>2</v></c></row>'),
  );
  await assertRefused(stray, "too-large", /reaches XFD1048576.*the range option/);
  assertEquals(await readRecords(stray, { range: "A:C" }), [["1"]]);

  const repeated = (rows, columns, text) =>
    zip(odsParts(
      `<table-row number-rows-repeated="${rows}"><table-cell number-columns-repeated="${columns}">` +
        `<p>${text}</p></table-cell></table-row>`,
    ));
  await assertRefused(await repeated(1e6, 1e3, "x"), "too-large", /million cells/);
  await assertRefused(await repeated(1, 1e12, "x"), "too-large", /million cells/);
  await assertRefused(await repeated(1e6, 1, "x".repeat(300)), "too-large", /200 MiB of text/);
  const spaces = await repeated(1, 1, '<s c="50000"/>'.repeat(20_000));
  await assertRefused(spaces, "invalid-workbook", /million characters/);
});

Deno.test("a small file cannot fill the memory with styles, merges, tabs or one cell", async () => {
  const xlsx = xlsxParts("");
  const styles = `<cellXfs>${"<xf/>".repeat(1_000_001)}</cellXfs>`;
  const merges = '<mergeCell ref="A1"/>'.repeat(1_000_001);
  for (
    const [parts, message] of [
      [{ ...xlsx, "xl/styles.xml": styles }, /over 1,000,000 styles/],
      [xlsxParts("", { afterRows: merges }), /over 1,000,000 merged ranges/],
      [xlsxParts("", { formats: Array(50_001).fill("0") }), /over 50,000 number formats/],
      [{ ...xlsx, "xl/workbook.xml": `<a>${"<sheet/>".repeat(50_001)}</a>` }, /50,000 tabs/],
      [odsParts("</table><table>".repeat(50_000)), /50,000 tabs/],
    ]
  ) await assertRefused(await zip(parts, 0), "too-large", message);
  const strings = `<si>${`<t>${"x".repeat(1e5)}</t>`.repeat(101)}</si>`;
  await assertRefused(await zip(xlsxParts("", { strings }), 0), "invalid-workbook", /a cell holds/);
});

Deno.test("a timer's signal stops the reading of a workbook, with its reason", async () => {
  const bytes = await zip(xlsxParts("<row/>".repeat(2_000_000) + "<broken"));
  const error = await readRecords(bytes, { signal: AbortSignal.timeout(20) }).catch((e) => e);
  assertEquals(error.name, "TimeoutError");
});

Deno.test("a macro's tab, and strings or styles that are linked but absent, do no harm", async () => {
  const { "xl/strings.xml": _, "xl/styles.xml": __, ...parts } = xlsxParts(
    '<row><c s="1"><v>1</v></c></row>',
  );
  parts["xl/workbook.xml"] = parts["xl/workbook.xml"]
    .replace("<sheets>", '<sheets><sheet name="Module1" state="veryHidden" r:id=""/>');
  assertEquals(await read(await zip(parts)), { records: [["1"]], said: "" });
});

Deno.test("xlsx and ods give the same stored values", async () => {
  const [xlsx, ods] = await Promise.all(
    LIBREOFFICE.map((path) => readRecords(path, { sheet: "Formats", unformatted: true })),
  );
  // Under a time's format, a date is stored as a date in xlsx, and as a count of hours in ods.
  assertEquals(Object.fromEntries(ods), { ...Object.fromEntries(xlsx), time: "1097294:05:09" });
  const { percent, duration, "long date": date } = Object.fromEntries(xlsx);
  assertEquals([percent, duration, date], ["0.19", "36:00:00", "2025-03-04T14:05:09"]);
});

Deno.test("a range is read as it is pasted from a formula", async () => {
  for (
    const range of ["'R&D layout'!$B$6:$C$7", "='r&d layout'!B$6:$C7", "$'R&D layout'.$B$6:$C$7"]
  ) {
    assertEquals(await readRecords(LIBREOFFICE[0], { range }), [["x", "x"]]);
  }
  for (const other of [{ sheet: "Formats" }, { gid: "1" }]) {
    await assertRefused(LIBREOFFICE[0], "invalid-option", /names its tab/, {
      range: "Settings!A1",
      ...other,
    });
  }
});

Deno.test("a long row, and many shared characters, are refused at their limits", async () => {
  const text = `<si><t>${"x".repeat(30_000)}</t></si>`;
  const row = xlsxParts(`<row>${'<c t="s"><v>0</v></c>'.repeat(3200)}</row>`, { strings: text });
  await assertRefused(await zip(row), "too-large", /over 2 million characters in row 1/);
  const shared = xlsxParts("", { strings: text.repeat(2200) });
  await assertRefused(await zip(shared, 0), "too-large", /over 64,000,000 characters/);
  const wide = xlsxParts('<row><c r="ZZZZ1"><v>1</v></c></row>');
  await assertRefused(await zip(wide), "too-large", /over 50,000 columns/);
});
