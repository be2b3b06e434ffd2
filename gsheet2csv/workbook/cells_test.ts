import { assertEquals, assertMatch } from "@std/assert";
import * as fc from "fast-check";
import { writeOds, writeXlsx } from "hucre";
import { format } from "numfmt";
import { odsParts, xlsxParts, zip } from "../../tools/testing/gsheet2csv/workbooks.ts";
import { readRecords } from "../mod.ts";
import { plainFormat } from "./plain_format.ts";

const readXlsx = async (rows, parts, options) =>
  await readRecords(await zip(xlsxParts(rows, parts)), options);

Deno.test("a value is shown in its format, and with 15 digits at most without one", async () => {
  const cases = [
    ["0.30000000000000004", 0, "0.3"],
    ["1.1000000000000001", 49, "1.1"],
    ["-0", 0, "0"],
    ["999999999999999", 0, "999999999999999"],
    ["1234567890123456789", 0, "1.23456789012346E+18"],
    ["-1.5E-7", 0, "-1.5E-07"],
    ["-1234.5", 44, "$(1,234.50)"],
    ["0", 43, "-"],
    ["5", 'General" kg"', "5 kg"],
    ["5", '0"_a*"_)', "5_a*"],
    ["150", '[>100]"many";0', "many"],
    ["5", ";;;", ""],
    ["45000.5", "[$-407]dd/mm/yyyy", "15.03.2023"],
    ["45000.5", "[$-409]m/d/yy h AM/PM", "3/15/23 12 PM"],
    ["0.999999", "h:mm:ss", "0:00:00"],
    ["2025-03-04T12:30:00", 22, "2025-03-04 12:30", "d"],
    ["12:30:00", 20, "12:30", "d"],
    ["-1.5", "[h]:mm;[Red]-[h]:mm", "-36:00"],
    ["-0.013888888888888888", "[h]:mm", "-0:20"],
    ["-1.0625", 46, "-25:30:00"],
    ["-0.0006944444444444445", "[mm]:ss", "-01:00"],
    ["4000123412341237", 1, "4000123412341237"],
    ["4000123412341237", 0, "4000123412341237"],
    ["9999888877776665", "0000\\-0000\\-0000\\-0000", "9999-8888-7777-6665"],
    ["-12345678901234567891", 4, "-12,345,678,901,234,567,891.00"],
    ["4000123412341237", 11, "4.00E+15"],
    ["45000", 56, "2023-03-15"],
    ["0.5", 34, "12:00:00"],
    ["45000.5", 55, "2023-03-15 12:00"],
    ["text", "0.00", "text", "str"],
    ["text", "0;0;0;_(@_)", "text", "str"],
    ["7", '"No. "@', "No. 7", "str"],
  ];
  const cells = cases.map(([value, , , type = "n"], at) =>
    `<c s="${at + 1}" t="${type}"><v>${value}</v></c>`
  );
  const formats = cases.map(([, format]) => format);
  const [row] = await readXlsx(`<row>${cells.join("")}</row>`, { formats });
  assertEquals(row, cases.map(([, , shown]) => shown));
});

Deno.test("a format that is not known is mentioned once, and leaves the number whole", async () => {
  const notices = [];
  const rows = '<row><c s="1"><v>1.5</v></c><c s="1"><v>2</v></c><c s="2"><v>3</v></c></row>';
  const onNotice = (message) => notices.push(message);
  assertEquals(await readXlsx(rows, { formats: ['0"', 81] }, { onNotice }), [["1.5", "2", "3"]]);
  assertMatch(notices.join("\n"), /^the format "0\\"" is not known.*\nthe format number 81 .*$/);
});

Deno.test("another calendar or other numerals are mentioned, unless they are shown", async () => {
  const noticesFor = async (format) => {
    const notices = [];
    const onNotice = (message) => notices.push(message);
    await readXlsx('<row><c s="1"><v>45000</v></c></row>', { formats: [format] }, { onNotice });
    return notices.join("\n");
  };
  for (
    const format of [
      '[$-411]ggge"年"m"月"d"日"',
      "[$-404]e/m/d",
      "[$-107041E]d mmmm yyyy",
      "[$-th-TH,107]dd/mm/yyyy",
      "[$-2000000]0",
      "[DBNum1][$-804]General",
    ]
  ) assertMatch(await noticesFor(format), /another calendar or other numerals/, format);
  for (
    const format of [
      "[$-1010409]d/m/yyyy",
      "[$-1060401]d/m/yyyy",
      "[$-F800]dddd",
      "[$-x-sysdate]dddd",
      '[Red]d "de" mmmm\\e',
      "0.00E+00",
      "0 [$€-407]",
    ]
  ) assertEquals(await noticesFor(format), "", format);
});

Deno.test("a negative time keeps its sign in the 1904 system", async () => {
  const formats = [20, 46, "[$-409]h:mm;@", "[h]:mm;\\-[h]:mm"];
  const cells = formats.map((_, at) => `<c s="${at + 1}"><v>-0.0625</v></c>`);
  const parts = xlsxParts(`<row>${cells.join("")}</row>`, { formats });
  parts["xl/workbook.xml"] = parts["xl/workbook.xml"]
    .replace("<sheets>", '<workbookPr date1904="1"/><sheets>');
  assertEquals(await readRecords(await zip(parts)), [["-1:30", "-1:30:00", "-1:30", "-1:30"]]);
});

Deno.test("xlsx text is read through prefixes, runs, entities and CDATA, without reading aids", async () => {
  const strings = "<si><r><t>東</t></r><r><t>京</t></r><rPh><t>トウキョウ</t></rPh></si><si/>";
  const rows = '<x:row><x:c t="s"><x:v>0</x:v></x:c><x:c t="s"><x:v>1</x:v></x:c>' +
    '<x:c r="D1" t="inlineStr">\n <x:is><x:t>&#128512;&amp;lt;<![CDATA[<&amp;>]]></x:t></x:is></x:c>' +
    '<x:c t="e"><x:f>A0</x:f><x:v>#REF!</x:v></x:c></x:row>';
  assertEquals(await readXlsx(rows, { strings }), [["東京", "", "", "😀&lt;<&amp;>", "#REF!"]]);
});

Deno.test("ods cells are read through repeats, spans and groups, without notes or drawings", async () => {
  const rows = `
    <shapes><frame><p>drawn</p></frame></shapes>
    <table-header-rows><table-row number-rows-repeated="2">
      <table-cell number-columns-repeated="2">
        <annotation><p>note</p></annotation>
        <p>a<s c="2"/><span>b<tab/></span><a>c</a><line-break/></p><p>d</p>
        <custom-shape><p>drawn</p></custom-shape>
      </table-cell>
      <covered-table-cell><p>covered</p></covered-table-cell>
      <table-cell value-type="float" value="1.5"/>
      <table-cell number-columns-repeated="16000"/>
    </table-row></table-header-rows>
    <table-row number-rows-repeated="1048000"><table-cell/></table-row>`;
  const row = ["a  b\tc\n\nd", "a  b\tc\n\nd", "", "1.5"];
  assertEquals(await readRecords(await zip(odsParts(rows))), [row, row]);
});

Deno.test("any table of text comes back from both kinds of workbook", async () => {
  const unit = fc.constantFrom(...`a é東😀"',;#<>&\n\t`, "&amp;");
  const table = fc.array(fc.array(fc.string({ unit }), { minLength: 2, maxLength: 2 }));
  const property = fc.asyncProperty(table, async (cells) => {
    // The last row is full, since empty rows and columns at the end are no part of a tab.
    const rows = [...cells, ["y", "z"]];
    for (const write of [writeXlsx, writeOds]) {
      const bytes = await write({ sheets: [{ name: "A", rows }] });
      assertEquals(await readRecords(bytes, { comment: false }), rows);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

Deno.test("a tab of many batches keeps its order, wherever its XML is cut", async () => {
  const rows = Array.from({ length: 6000 }, (_, at) => [`${at} é東😀`, `${"x".repeat(at % 37)}>`]);
  const xml = rows.map((row) =>
    `<row note="a>b">${row.map((text) => `<c t="str"><v>${text}</v></c>`).join("")}</row>`
  );
  assertEquals(await readXlsx(xml.join("")), rows);
});

Deno.test("a line break is one, however Excel wrote it", async () => {
  const texts = [
    "a_x000D_\r\nb",
    "a_x000D_\nb",
    "a\r\nb",
    "a&#13;&#10;b",
    "a\rb",
    "a_x000D_<![CDATA[\r\n]]>b",
  ];
  const strings = texts.map((text) => `<si><t>${text}</t></si>`).join("");
  const cells = texts.map((_, at) => `<c t="s"><v>${at}</v></c>`).join("");
  assertEquals(await readXlsx(`<row>${cells}</row>`, { strings }), [texts.map(() => "a\nb")]);
});

Deno.test("unformatted gives every digit, and dates and times in ISO 8601", async () => {
  const cases = [
    ["0.125", "0%", "0.125"],
    ["1.1000000000000001", "0", "1.1"],
    ["9999888877776665", 0, "9999888877776665"],
    ["501", "00000", "501"],
    ["45658", "d mmm", "2025-01-01"],
    ["45658.5", "d mmm", "2025-01-01T12:00:00"],
    ["45658.500005787", 22, "2025-01-01T12:00:00.500"],
    ["0.5", 18, "12:00:00"],
    ["-1.5", "[h]", "-36:00:00"],
    ["s3cret", ';;;"********"', "s3cret", "str"],
  ];
  const cells = cases.map(([value, , , type = "n"], at) =>
    `<c s="${at + 1}" t="${type}"><v>${value}</v></c>`
  );
  const formats = cases.map(([, format]) => format);
  const [row] = await readXlsx(`<row>${cells.join("")}</row>`, { formats }, { unformatted: true });
  assertEquals(row, cases.map(([, , stored]) => stored));
});

Deno.test("the plain formats give what numfmt gives", () => {
  const codes = fc.constantFrom("0", "00000", "0.0", "00.00", "#,##0", "#,##0.00", "0.000000");
  const values = fc.oneof(
    fc.double({ min: -1e13, max: 1e13, noNaN: true }),
    fc.integer().map((count) => count / 1000),
    fc.integer({ min: -2000, max: 2000 }).map((count) => count / 200),
  );
  const property = fc.property(codes, values, (code, value) => {
    const shown = plainFormat(code)(value);
    if (shown !== undefined) assertEquals(shown, format(code, value));
  });
  fc.assert(property, { seed: 1, numRuns: 5000 });
});

Deno.test("the shortcut for plain rows and strings gives what the parser's events give", async () => {
  const cell = fc.constantFrom(
    '<c r="?"><v>1.5</v></c>',
    '<c r="?" s="1"><v>-2E-2</v></c>',
    '<c r="?" s="1" t="s"><v>300</v></c>',
    '<c r="?" t="s"><v>7</v></c>',
    '<c r="?" t="b"><v>1</v></c>',
    '<c r="?" s="1"/>',
    '<c r="?"><v></v></c>',
    '<c r="?"><f>1+1</f><v>2</v></c>',
    '<!-- </row><row r="999"><c r="A1"><v>9</v></c></row> -->',
  );
  const strings = Array.from({ length: 400 }, (_, at) => `<si><t>${at}_x0041_</t></si>`).join("");
  const property = fc.asyncProperty(fc.array(fc.array(cell, { maxLength: 4 })), async (table) => {
    const rows = table.map((cells, row) =>
      `<row r="${row + 1}" spans="1:4">${
        cells.map((xml, column) => xml.replace("?", "ABCD"[column] + (row + 1))).join("")
      }</row>`
    ).join("");
    const read = (edit) => readXlsx(edit(rows), { strings: edit(strings), formats: ["0.0%"] });
    assertEquals(await read(String), await read((xml) => xml.replace(/<\/(row|si)>/g, "</$1 >")));
  });
  await fc.assert(property, { seed: 1, numRuns: 40 });
});
