import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { odsParts, xlsxParts, zip } from "../../tools/testing/gsheet2csv/workbooks.ts";
import { readSettings, SheetError } from "../mod.ts";

async function read(parts, options?) {
  const notices = [];
  const settings = await readSettings(await zip(parts), {
    ...options,
    onNotice: (text) => notices.push(text),
  });
  return { settings, said: notices.join("\n") };
}

const texts = (...cells) => cells.map((text) => `<c t="str"><v>${text}</v></c>`).join("");
const HEADER = `<row>${texts("Key", "Value")}</row>`;

function oneSetting(value, format) {
  const cell = `<c s="1" t="${typeof value === "string" ? "str" : "n"}"><v>${value}</v></c>`;
  return xlsxParts(`${HEADER}<row>${texts("A")}${cell}</row>`, { formats: [format] });
}

Deno.test("a setting whose format hides part of it gets a notice, whose advice gives it whole", async () => {
  for (
    const [value, format, shown, stored] of [
      [0.125, "0%", "13%", "0.125"],
      [45658, "d mmm", "1 Jan", "2025-01-01"],
      ["s3cret", ';;;"********"', "********", "s3cret"],
      [4711, '"****"', "****", "4711"],
      ["s3cret", "**;**;**;**", "", "s3cret"],
    ]
  ) {
    const { settings, said } = await read(oneSetting(value, format));
    assertEquals(settings, { A: shown });
    assertMatch(said, /row 2 \("A"\) is read as its format shows it.* give unformatted/);
    assert(!said.includes(stored));
    assertEquals(await read(oneSetting(value, format), { unformatted: true }), {
      settings: { A: stored },
      said: "",
    });
  }
});

Deno.test("a format that shows all of a setting gets no notice", async () => {
  for (
    const [value, format] of [
      [501, "00000"],
      [0.19, "0%"],
      [45658, 14],
      [0.1 + 0.2, 0],
      [0.375, 20],
      [1.5, "0.00"],
      ["x", "@"],
    ]
  ) assertEquals((await read(oneSetting(value, format))).said, "");
});

Deno.test("a setting in a hidden row gets a notice", async () => {
  const { settings, said } = await read(
    xlsxParts(`${HEADER}<row hidden="1">${texts("A", 1)}</row><row>${texts("B", 2)}</row>`),
  );
  assertEquals(settings, { A: "1", B: "2" });
  assertMatch(said, /^line 2: row 2 \("A"\) is hidden, but is read.*$/);
});

Deno.test("a value under a merged cell gets a notice, and the first cell's does not", async () => {
  const rows = `<row>${texts("Key", "dev", "prod")}</row><row>${texts("DB_HOST", "h")}</row>`;
  const parts = xlsxParts(rows, { afterRows: '<mergeCell ref="B2:C2"/>' });
  assertMatch((await read(parts, { valueColumn: "prod" })).said, /row 2 .* under a merged cell/);
  for (const options of [{ valueColumn: "dev" }, { valueColumn: "prod", defaultColumn: "dev" }]) {
    assertEquals(await read(parts, options), { settings: { DB_HOST: "h" }, said: "" });
  }
});

Deno.test("an ods file gets the same three notices", async () => {
  const cell = (text, attributes = "") => `<table-cell ${attributes}><p>${text}</p></table-cell>`;
  const { said } = await read(odsParts(`
    <table-row>${cell("Key")}${cell("Value")}</table-row>
    <table-row>${cell("A")}${cell("13 %", 'value-type="percentage" value="0.125"')}</table-row>
    <table-row visibility="filter">${cell("B")}${cell("x")}</table-row>
    <table-row>${cell("C")}<covered-table-cell/></table-row>
    <table-row>${cell("D")}${cell("1,50", 'value-type="float" value="1.5"')}</table-row>`));
  assertMatch(said, /^.*"A".* its format.*\n.*"B".* hidden.*\n.*"C".* merged.*$/);
});

Deno.test("a message about a range names the sheet's own row, and its advice counts in the range", async () => {
  const rows = `<row r="4">${texts("", "Shop")}</row><row>${texts("", "Key", "Value")}</row>` +
    `<row hidden="1">${texts("", "A", "two\nlines")}</row><row>${texts("", "B", "#REF!")}</row>`;
  const error = await assertRejects(
    () => read(xlsxParts(rows), { range: "A!$B$4:$C$9" }),
    SheetError,
  );
  assertMatch(error.message, /^line 7: row 7 \("B"\) holds #REF!/);
  const options = { range: "B4:C6" };
  assertMatch(
    (await read(xlsxParts(rows), options)).said,
    /row 4 stands above .* row 5.* headerRow 2\n/,
  );
  assertMatch(
    (await read(xlsxParts(rows), { ...options, headerRow: 2 })).said,
    /^line 6: row 6 .* hidden/,
  );
});
