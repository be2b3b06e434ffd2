import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { formatRecords, readRecords } from "./mod.ts";

Deno.test("a field is quoted only where it has to be", () => {
  const plain = ["a b", "end ", "", "a;b", "#mid", "\\.x", "\ufeff"];
  assertEquals(formatRecords([plain]), `${plain.join()}\n`);
  assertEquals(
    formatRecords([["#1", "a,b", 'a"b', "a\nb", "a\rb", " a", "\u3000a", "\\."], [""]]),
    '"#1","a,b","a""b","a\nb","a\rb"," a","\u3000a","\\."\n""\n',
  );
});

Deno.test("with crlf, every line break is a CRLF", () => {
  const records = [["# a\nb"], ["c\nd", "e\r\nf", "g\rh"]];
  assertEquals(
    formatRecords(records, { crlf: true }),
    '# a\r\n# b\r\n"c\r\nd","e\r\nf","g\r\nh"\r\n',
  );
});

Deno.test("a comment loses its empty fields, and no line of it becomes a row", () => {
  const records = [["# a", "", ""], ['# b,"c"', ""], ["# d\re\n\n#f"]];
  assertEquals(formatRecords(records), '# a\n# b,"c"\n# d\n# e\n#\n#f\n');
  assertEquals(formatRecords(records, { style: "gsheet" }), '# a\n"# b,""c"""\n"# d\re\n\n#f"\n');
  assertEquals(formatRecords([["# a", ""]], { comment: false }), "# a,\n");
});

Deno.test("gsheet style keeps formulas as text, and numbers as numbers", () => {
  const write = (cell, options?) =>
    formatRecords([[cell]], { style: "gsheet", delimiter: "|", ...options });
  for (const cell of ["=1+1", "+1 555", "-A1", "-1-1", "@me", " =1", "\t=1"]) {
    assertEquals(write(cell), `'${cell}\n`);
  }
  for (const cell of ["-5", "+5", "-0.5", "-.5", "-1e-3", "-1,234.50", "-5%", "a=b"]) {
    assertEquals(write(cell), `${cell}\n`);
  }
  assertEquals(write("=1", { escapeFormulas: false }), "=1\n");
  assertEquals(write("=1", { style: "rfc" }), "=1\n");
});

Deno.test("with formulas escaped, none hides in a bare comment", () => {
  assertEquals(
    formatRecords([["# a,=1+1"], ["# b, c"]], { escapeFormulas: true }),
    '"# a,=1+1"\n# b, c\n',
  );
});

Deno.test("what is written in either style reads back as the same data", async () => {
  const field = fc.string({ unit: fc.constantFrom(...'a,;\t"\n# é😀'), maxLength: 4 });
  const records = fc.array(fc.array(field, { minLength: 1, maxLength: 3 }));
  const options = fc.record({
    style: fc.constantFrom("gsheet", "rfc"),
    delimiter: fc.constantFrom(",", "\t", " ", "😀"),
    crlf: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(records, options, async (records, options) => {
      const data = records.filter(([first, ...rest]) => first[0] !== "#" || rest.join("") !== "");
      assertEquals(await readRecords({ text: formatRecords(records, options) }, options), data);
    }),
    { seed: 3, numRuns: 1000 },
  );
});
