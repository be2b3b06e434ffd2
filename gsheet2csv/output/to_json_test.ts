import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import * as fc from "fast-check";
import { utf8, written } from "../../tools/testing/gsheet2csv/inputs.ts";
import { formatRecords, SheetError } from "../mod.ts";
import { JsonTranscoder } from "./json_transcoder.ts";
import { OutputBuffer } from "./output_buffer.ts";
import { writeJson } from "./to_json.ts";

async function convert(text, options?) {
  const notices = [];
  const all = { format: "json", onNotice: (message) => notices.push(message), ...options };
  const output = await written((write) => writeJson({ text }, all, write));
  return { output, said: notices.join("\n") };
}

const objectsOf = async (text, options?) => JSON.parse((await convert(text, options)).output);

Deno.test("keys keep the header's order, values stay strings, and comments are dropped", async () => {
  const text = "# note,\nzip,1\n007,true\n#2,\u2028\n8\n";
  const objects = ['{"zip":"007","1":"true"}', '{"zip":"#2","1":"\u2028"}', '{"zip":"8","1":""}'];
  assertEquals(await convert(text), { output: `[\n${objects.join(",\n")}\n]\n`, said: "" });
  assertEquals((await convert(text, { format: "ndjson" })).output, `${objects.join("\n")}\n`);
});

Deno.test("no rows give an empty array, or no lines", async () => {
  for (const text of ["", "a,b\n"]) {
    assertEquals((await convert(text)).output, "[]\n");
    assertEquals((await convert(text, { format: "ndjson" })).output, "");
  }
});

Deno.test("any text survives, as a key and as a value", async () => {
  const texts = ['"', "\\", "a\nb\t\0", "😀", "__proto__"];
  const [object] = await objectsOf(formatRecords([texts, texts]));
  assertEquals(Object.entries(object), texts.map((text) => [text, text]));
});

Deno.test("duplicate and empty headers and extra cells lose nothing", async () => {
  const { output, said } = await convert("a,a,,a_2,column_3,a,\n1,2,3,4,5,6,,8,\n");
  assertEquals(JSON.parse(output), [
    {
      a: "1",
      a_3: "2",
      column_3_2: "3",
      a_2: "4",
      column_3: "5",
      a_4: "6",
      column_7: "",
      column_8: "8",
    },
  ]);
  assertMatch(said, /column 2 .* "a_3"/);
});

Deno.test("empty rows and a trailing delimiter change nothing", async () => {
  const clean = await convert("a,b\n1,2\n3,4\n");
  assertEquals(await convert(",,\n\n , \na,b,\n1,2,\n,,\n  \n3,4,\n,,\n"), clean);
});

Deno.test("an empty cell in a single column is kept", async () => {
  assertEquals(await objectsOf('a\n""\nb\n'), [{ a: "" }, { a: "b" }]);
});

Deno.test("a title is refused with the row to name, and naming it gives the clean result", async () => {
  for (const title of ["Stock\n\n", "Stock,\n,\n", ",Stock\nMay,\n"]) {
    const text = `${title}item,n\nnail,1\n`;
    await assertRejects(() => convert(text), SheetError, "headerRow 3");
    assertEquals(await objectsOf(text, { headerRow: 3 }), [{ item: "nail", n: "1" }]);
  }
});

Deno.test("what may be a title is mentioned", async () => {
  for (const text of ["Sales\nitem,2024\nnail,1\n", "By,me\na,b,c\n1,2,3\n", "Stock\na;b\n1;2\n"]) {
    assertMatch((await convert(text)).said, /headerRow/);
  }
  assertEquals(await objectsOf("Stock\na;b\n1;2\n", { headerRow: 2 }), [{ a: "1", b: "2" }]);
});

Deno.test("a header's names are trimmed", async () => {
  assertEquals(await convert("name ,\xa0n\na ,1\n"), await convert("name,n\na ,1\n"));
  assertEquals(await objectsOf("name,name \na,b\n"), [{ name: "a", name_2: "b" }]);
});

Deno.test("a comment that holds the delimiter is dropped, or refused as the header", async () => {
  const table = [{ x: "1", y: "2" }];
  for (const text of ["# by hand, do not sort\nx,y\n1,2\n", "x,y\n# hi, see below, me\n1,2\n"]) {
    assertEquals(await objectsOf(text), table);
    assertMatch((await convert(text)).said, /dropped as comments; .* comment: false$/);
  }
  for (
    const comment of [
      "# by hand,do not sort",
      "#by hand, do not sort",
      "# hello, world",
      "#made by hand, a, b",
    ]
  ) {
    const text = `${comment}\nx,y\n1,2\n`;
    await assertRejects(() => convert(text), SheetError, "may be a comment");
    assertEquals(await objectsOf(text, { headerRow: 2 }), table);
  }
});

Deno.test("a header that starts with # is still a header", async () => {
  for (const [name, said] of [["#", /^$/], ["#id", /^$/], ["# of items", /headerRow 1 if/]]) {
    const text = `${name},y\n1,2\n`;
    assertEquals(await objectsOf(text), [{ [name]: "1", y: "2" }]);
    assertMatch((await convert(text)).said, said);
  }
});

Deno.test("the transcoder gives what the parser and the formatter give, errors included", async () => {
  const unit = fc.oneof(
    { weight: 8, arbitrary: fc.constantFrom(..."ab1é東😀") },
    { weight: 3, arbitrary: fc.constantFrom(...",;\t #\\\x7f\xa0\u2028", '""') },
    { weight: 1, arbitrary: fc.constantFrom(...'"\r\n\0\x01') },
  );
  const text = fc.string({ unit, maxLength: 3 });
  const field = fc.oneof(text, text.map((text) => `"${text}"`));
  const line = fc.tuple(fc.array(field, { maxLength: 4 }), fc.constantFrom("\n", "\r\n", "\r"));
  const header = fc.constantFrom(["a"], ["a", ""], ["a", "é\\"], ["a", "", "long name"]);
  const reading = fc.record({
    format: fc.constantFrom("json", "ndjson"),
    delimiter: fc.constantFrom(",", ",", "\t", " ", "\\"),
    style: fc.constantFrom("gsheet", "rfc"),
    comment: fc.constantFrom("#", false),
    encoding: fc.constant("utf-8"),
  });
  const { copyRecord } = JsonTranscoder.prototype;
  const property = async (header, lines, reading) => {
    // The rows of ones settle the header, after which the transcoder starts.
    const rows = [[header, "\n"], ...Array(20).fill([header.map(() => "1"), "\n"]), ...lines];
    const csv = rows.map(([fields, end]) => fields.join(reading.delimiter) + end).join("");
    const bytes = utf8(csv).map((byte) => byte === 1 ? 0xe9 : byte);
    const output = () => written((write) => writeJson(bytes, reading, write)).catch(String);
    const fast = await output();
    JsonTranscoder.prototype.copyRecord = () => -1;
    const slow = await output().finally(() => JsonTranscoder.prototype.copyRecord = copyRecord);
    assertEquals(fast, slow);
  };
  await fc.assert(fc.asyncProperty(header, fc.array(line, { maxLength: 6 }), reading, property), {
    seed: 6,
    numRuns: 3000,
  });
});

Deno.test("the transcoder takes ordinary records itself, short or padded", () => {
  const pieces = ["<", "|", "|", ">"];
  let text = "";
  const output = new OutputBuffer((bytes) => text += new TextDecoder().decode(bytes));
  const transcoder = new JsonTranscoder({ delimiter: ",", comment: "#" }, pieces, output);
  for (const record of ['Zoë,"a,""b""",\\', "1,2", "1,,3,,"]) {
    transcoder.copyRecord(utf8(`${record}\n`), 0);
  }
  output.flush();
  assertEquals(text, '<Zoë|a,\\"b\\"|\\\\><1|2|><1||3>');
});

Deno.test("output that outgrows the input and the buffer is whole", async () => {
  for (const key of ["k".repeat(1000), "k".repeat(300_000)]) {
    const count = Math.ceil(3e6 / key.length) + 10;
    const objects = await objectsOf(`${key},b\n${"\\,1\n".repeat(count)}`);
    assertEquals(objects, Array(count).fill({ [key]: "\\", b: "1" }));
  }
});
