import { assert, assertEquals, assertRejects } from "@std/assert";
import { parse } from "@std/csv/parse";
import * as fc from "fast-check";
import { inChunks, utf8 } from "../../tools/testing/gsheet2csv/inputs.ts";
import { readRecords, SheetError } from "../mod.ts";

const read = (text, options?) => readRecords({ text }, options);
const textOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 6 });

Deno.test("the parser agrees with @std/csv on well-formed CSV", async () => {
  const plain = textOf("a", " ", "é", "😀", "#", "\\");
  const quoted = textOf("a", ",", ";", '""', "\n", "\r\n", "東").map((text) => `"${text}"`);
  // @std/csv drops a record that is one empty quoted field.
  const record = fc.array(fc.oneof(plain, quoted), { maxLength: 4 })
    .filter((fields) => fields.join() !== '""');
  const csv = fc.tuple(
    fc.array(record),
    fc.constantFrom(",", ";", "§"),
    fc.constantFrom("\n", "\r\n"),
  );
  await fc.assert(
    fc.asyncProperty(csv, async ([records, delimiter, newline]) => {
      const text = records.map((fields) => fields.join(delimiter)).join(newline);
      assertEquals(
        await read(text, { delimiter, comment: false }),
        parse(text, { separator: delimiter }),
      );
    }),
    { seed: 1, numRuns: 2000 },
  );
});

Deno.test("LF, CRLF and CR end lines in any mix, and blank lines are skipped", async () => {
  assertEquals(await read("a\r\nb\rc\n\n\r\r\nd,\r"), [["a"], ["b"], ["c"], ["d", ""]]);
  assertEquals(await read('"a\r\nb","c\rd"\r""'), [["a\nb", "c\rd"], [""]]);
});

Deno.test("a stray quote in a plain field or a comment is text", async () => {
  assertEquals(await read('# a 5" one\n5" nail,a"b"\n'), [['5" nail', 'a"b"']]);
});

Deno.test("a sheet's comment is a marked first field with nothing beside it", async () => {
  const text = '# a,,\n"# b, ""c""\nd",\n#1,x\nred,#f00\n #,\n';
  const data = [["#1", "x"], ["red", "#f00"], [" #", ""]];
  assertEquals(await read(text), data);
  assertEquals(await read(text, { keepComments: true }), [
    ["# a", "", ""],
    ['# b, "c"\nd', ""],
    ...data,
  ]);
});

Deno.test("in rfc style each marked line is dropped, but not inside a field", async () => {
  assertEquals(await read('#a,"b\n"#1"\n"x\n#y",z\n', { style: "rfc" }), [["#1"], ["x\n#y", "z"]]);
});

Deno.test("a broken quote names the line where it opened", async () => {
  for (
    const [text, line] of [['a\r\n"b\r\nc",d,"e\r\nf\r\n', 3], ['a\r"b\n"c",d\n', 2], ['"', 1]]
  ) {
    const error = await assertRejects(() => read(text), SheetError, `opens on line ${line}`);
    assertEquals([error.code, error.line], ["invalid-quote", line]);
  }
});

Deno.test("an endless record is refused just past 64 MiB, and its source is closed", async () => {
  for (const [opening, filler] of [["a\n", "x"], ['a\n"', `${"x".repeat(1023)}\n`]]) {
    const chunk = utf8(filler.repeat(2 ** 20 / filler.length));
    let mebibytes = 0;
    let isCancelled = false;
    const source = new ReadableStream({
      start: (controller) => controller.enqueue(utf8(opening)),
      pull: (controller) => (mebibytes++, controller.enqueue(chunk)),
      cancel: () => void (isCancelled = true),
    });
    const error = await assertRejects(() => readRecords(source), SheetError, "64 MiB");
    assertEquals([error.code, error.line, isCancelled], ["record-too-large", 2, true]);
    assert(mebibytes <= 67);
  }
});

Deno.test("a record of exactly 64 MiB is read, and one byte more is not", async () => {
  const field = (bytes) => `${"x".repeat(bytes - 2)}\ny`;
  const record = (bytes) => inChunks(utf8(`"${field(bytes - 3)}"\nnext\n`), [1_000_003]);
  const [[large], next] = await readRecords(record(2 ** 26));
  assertEquals([large.length, next], [2 ** 26 - 3, ["next"]]);
  await assertRejects(() => readRecords(record(2 ** 26 + 1)), SheetError, "64 MiB");
});
