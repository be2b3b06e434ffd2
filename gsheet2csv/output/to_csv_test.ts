import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { utf8, written } from "../../tools/testing/gsheet2csv/inputs.ts";
import { formatRecords, readRecords } from "../mod.ts";
import { completeFormat } from "./csv_record.ts";
import { CsvTranscoder } from "./csv_transcoder.ts";
import { OutputBuffer } from "./output_buffer.ts";
import { writeCsv } from "./to_csv.ts";
import { DECLINED } from "./transcode.ts";
import { wideCharacterLength } from "./utf8.ts";

async function assertSameBothWays(bytes, reading, format) {
  const slow = readRecords(bytes, reading)
    .then((records) => formatRecords(records, { ...format, comment: reading.comment }));
  const fast = written((write) => writeCsv(bytes, { ...reading, format }, write));
  const [actual, expected] = await Promise.all([fast.catch(String), slow.catch(String)]);
  assertEquals(actual, expected);
}

Deno.test("the transcoder gives what the parser and the formatter give, errors included", async () => {
  const unit = fc.oneof(
    { weight: 6, arbitrary: fc.constantFrom(..."ab1é東😀") },
    { weight: 2, arbitrary: fc.constantFrom(...",;\t #=-.\\\xa0\u2003\ufeff", '""') },
    { weight: 1, arbitrary: fc.constantFrom(...'"\r\n\v\0\x01') },
  );
  const text = fc.string({ unit, maxLength: 3 });
  const field = fc.oneof(text, text.map((text) => `"${text}"`));
  const line = fc.tuple(fc.array(field, { maxLength: 3 }), fc.constantFrom("\n", "\r\n", "\r"));
  const delimiter = fc.constantFrom(",", ",", "\t", ";", " ", "-", "é");
  const style = fc.constantFrom("gsheet", "rfc");
  const reading = fc.record({
    delimiter,
    style,
    comment: fc.constantFrom("#", "=", false),
    keepComments: fc.boolean(),
    headerRow: fc.constantFrom(undefined, undefined, 2),
    encoding: fc.constant("utf-8"),
  });
  const format = fc.record({ delimiter, style, crlf: fc.boolean() });
  await fc.assert(
    fc.asyncProperty(
      fc.array(line, { maxLength: 6 }),
      reading,
      format,
      (lines, reading, format) => {
        const csv = lines.map(([fields, end]) => fields.join(reading.delimiter) + end).join("");
        return assertSameBothWays(
          utf8(csv).map((byte) => byte === 1 ? 0xe9 : byte),
          reading,
          format,
        );
      },
    ),
    { seed: 4, numRuns: 5000 },
  );
});

Deno.test("both ways agree on each character that might be white space", async () => {
  const codes = [...Array(0x3100).keys(), 0xfeff].filter((code) => ![10, 13, 34].includes(code));
  // The plain rows in between let the transcoder try every one.
  const csv = codes.map((code) => `a,${String.fromCharCode(code)}=\nb\nb\nb\nb\n`).join("");
  for (const style of ["rfc", "gsheet"]) await assertSameBothWays(utf8(csv), {}, { style });
});

Deno.test("both ways agree on output that outgrows the input and the buffer", async () => {
  const csv = "\t\n;,;\n".repeat(100_000) + `${"x,".repeat(600_000)}\nend\n`;
  await assertSameBothWays(utf8(csv), { delimiter: "," }, { delimiter: ";", crlf: true });
});

Deno.test("the transcoder takes ordinary records itself, quoted or not", () => {
  const format = completeFormat({ delimiter: "\t" });
  const transcoder = new CsvTranscoder(",", format, new OutputBuffer(() => {}));
  for (const record of ["a b,,-1,Zoë", '"a,b","5""",a\tb']) {
    assertEquals(transcoder.copyRecord(utf8(`${record}\n`), 0), utf8(record).length);
  }
  assertEquals(transcoder.copyRecord(utf8("# comment\n"), 0), DECLINED);
});

Deno.test("wideCharacterLength() accepts exactly what TextDecoder does", () => {
  const decoder = new TextDecoder();
  for (let lead = 0x80; lead <= 0xff; lead++) {
    for (const second of [0x0a, 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0]) {
      for (const rest of [[0x80, 0xbf], [0x80, 0x41], [0xc2, 0x80]]) {
        const bytes = Uint8Array.of(lead, second, ...rest);
        const [first] = decoder.decode(bytes);
        const expected = first === "\ufffd" ? 0 : utf8(first).length;
        assert(wideCharacterLength(bytes, 0) === expected, bytes.toHex());
      }
    }
  }
});
