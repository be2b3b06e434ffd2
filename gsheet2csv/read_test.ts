import { assertEquals, assertRejects } from "@std/assert";
import { join, toFileUrl } from "@std/path";
import * as fc from "fast-check";
import { inChunks, utf16, utf8 } from "../tools/testing/gsheet2csv/inputs.ts";
import { tempFolder, waitFor } from "../tools/testing/process.ts";
import { iterateRecords, readRecords, SheetError } from "./mod.ts";

/** The records, then the error if there is one. */
async function outcome(source) {
  const seen = [];
  try {
    for await (const record of iterateRecords(source, { keepComments: true })) seen.push(record);
  } catch (error) {
    seen.push(`${error}`);
  }
  return seen;
}

Deno.test("every kind of source gives the same records", async () => {
  using folder = tempFolder();
  const text = "a,😀\n1,2";
  const path = join(folder.path, "my sheet.csv");
  Deno.writeTextFileSync(path, text);
  for (
    const source of [
      path,
      `file://${path}`,
      toFileUrl(path),
      toFileUrl(path).href,
      { text },
      utf8(text),
      new Blob([text]).stream(),
      ReadableStream.from(text.split("")),
      inChunks(utf8(text), [1]),
    ]
  ) assertEquals(await readRecords(source), [["a", "😀"], ["1", "2"]]);
});

Deno.test("a file of many buffers is read whole, and progress counts its bytes", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "large.csv");
  const text = Array.from({ length: 150_000 }, (_, id) => `${id},Zoë`).join("\r\n");
  Deno.writeTextFileSync(path, text);
  let progress;
  const records = await readRecords(path, { onProgress: (now) => progress = now });
  assertEquals(records.join("\r\n"), text);
  assertEquals(progress, { bytes: utf8(text).length });
});

Deno.test("a missing file and a folder are errors that name them", async () => {
  using folder = tempFolder();
  for (
    const [path, code] of [[join(folder.path, "no"), "not-found"], [folder.path, "unreadable"]]
  ) {
    const error = await assertRejects(() => readRecords(path), SheetError, path);
    assertEquals([error.code, error.file], [code, path]);
  }
});

Deno.test("bad options are refused", async () => {
  for (
    const options of [
      { delimiter: "ab" },
      { delimiter: "" },
      { delimiter: '"' },
      { comment: "\n" },
      { style: "excel" },
      { style: "rfc", delimiter: "#" },
      { headerRow: 0 },
      { gid: "1" },
    ]
  ) {
    const error = await assertRejects(() => readRecords({ text: "a" }, options), SheetError);
    assertEquals(error.code, "invalid-option");
  }
});

Deno.test("any split into chunks gives the same records and the same error", async () => {
  const unit = fc.constantFrom(
    "a",
    ",",
    ",",
    '"',
    '""',
    "\r",
    "\n",
    "\r\n",
    "#",
    "é",
    "😀",
    "\x01",
  );
  const sizes = fc.array(fc.integer({ min: 1, max: 7 }), { minLength: 1 });
  // The first 64 KiB are always gathered, so only what follows them can be split.
  const head = `${"x".repeat(2 ** 16)},y\n`;
  await fc.assert(
    fc.asyncProperty(
      fc.string({ unit, maxLength: 30 }),
      sizes,
      fc.boolean(),
      async (text, sizes, wide) => {
        const encode = (text) => wide ? utf16(text.replace("\x01", "\udc00"), "le") : utf8(text);
        const start = encode(head);
        const rest = encode(text).map((byte) => !wide && byte === 1 ? 0xff : byte);
        async function* split(sizes) {
          yield start;
          yield* inChunks(rest, sizes);
        }
        assertEquals(await outcome(split(sizes)), await outcome(split([1000])));
      },
    ),
    { seed: 2, numRuns: 500 },
  );
});

Deno.test("headerRow counts rows as a spreadsheet does", async () => {
  const text = 'sep=;\n"Two-line\ntitle"\n\n# note\nid;n\n1;2\n';
  assertEquals(await readRecords({ text }, { headerRow: 4 }), [["id", "n"], ["1", "2"]]);
  for (const headerRow of [2, 3, 6]) {
    await assertRejects(() => readRecords({ text }, { headerRow }), SheetError, "holds no header");
  }
});

Deno.test("leaving the loop early closes the source", async () => {
  let isCancelled = false;
  const endless = new ReadableStream({
    pull: (controller) => controller.enqueue("a,b\n".repeat(1000)),
    cancel: () => void (isCancelled = true),
  });
  for await (const _ of iterateRecords(endless)) break;
  await waitFor("the source to be cancelled", () => isCancelled);
});

Deno.test("calls of next() that overlap get the records in order", async () => {
  const ids = Array.from({ length: 20_000 }, (_, id) => String(id));
  const records = iterateRecords({ text: ids.join("\n") });
  const results = await Promise.all([...ids, "end"].map(() => records.next()));
  assertEquals(results.map(({ value }) => value?.[0]), [...ids, undefined]);
});

Deno.test("a signal ends a read that has stalled", async () => {
  const controller = new AbortController();
  const stalled = new ReadableStream({ pull: () => controller.abort("enough") }, {
    highWaterMark: 0,
  });
  assertEquals(await readRecords(stalled, controller).catch((reason) => reason), "enough");
});
