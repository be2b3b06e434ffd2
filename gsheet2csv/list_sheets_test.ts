import { assertEquals, assertRejects } from "@std/assert";
import { googleSheet, html, serve } from "../tools/testing/gsheet2csv/server.ts";
import { listSheets, readRecords, SheetError } from "./mod.ts";

const SHEET = "https://docs.google.com/spreadsheets/d/doc/edit#gid=3";
const TABS = [
  { name: "Prices", gid: "3", csv: "nail,2" },
  { name: 'R&D "2" \\ 東京', gid: "0", csv: "lab,1" },
  { name: "notes", gid: "8", csv: "lower" },
  { name: "NOTES", gid: "9", csv: "upper" },
];

Deno.test("listSheets() gives the tabs in order, with their escapes undone", async () => {
  await using server = serve(googleSheet(TABS));
  assertEquals(
    await listSheets(SHEET, { fetch: server.fetch }),
    TABS.map(({ name, gid }) => ({ name, gid })),
  );
});

Deno.test("a tab's name outranks the URL's gid, in any letter case that is clear", async () => {
  await using server = serve(googleSheet(TABS));
  const read = (sheet) => readRecords(SHEET, { sheet, fetch: server.fetch });
  assertEquals(await read(TABS[1].name), [["lab", "1"]]);
  assertEquals(await read("prices"), [["nail", "2"]]);
  assertEquals(await read("NOTES"), [["upper"]]);
  await assertRejects(() => read("Notes"), SheetError, 'the tabs are "Prices", "R&D');
});

Deno.test("a tab that the URL names is read through the export, unless options say another", async () => {
  await using server = serve(googleSheet(TABS));
  const read = (query, options) =>
    readRecords(SHEET.replace("edit", `gviz/tq?${query}`), { fetch: server.fetch, ...options });
  assertEquals(await read("tqx=out:csv&sheet=NOTES"), [["upper"]]);
  assertEquals(await read("sheet=NOTES&gid=9"), [["upper"]]);
  assertEquals(await read("sheet=NOTES", { gid: "8" }), [["lower"]]);
  assertEquals(await read("sheet=NOTES&gid=9", { sheet: "Prices" }), [["nail", "2"]]);
  await assertRejects(() => read("sheet=Price"), SheetError, 'no tab is named "Price"');
  await assertRejects(() => read("sheet=NOTES&gid=3"), SheetError, "the gid of another");
  assertEquals(server.requests.filter(({ url }) => url.pathname.includes("gviz")), []);
});

Deno.test("a page without the list is an error that points to the gid", async () => {
  await using server = serve(() => html("<!DOCTYPE html><p>redesigned"));
  const list = () => listSheets(SHEET, { fetch: server.fetch });
  assertEquals((await assertRejects(list, SheetError, "the gid option")).code, "no-tab-list");
});
