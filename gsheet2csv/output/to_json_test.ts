import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { written } from "../../tools/testing/gsheet2csv/inputs.ts";
import { formatRecords, SheetError } from "../mod.ts";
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
    await assertRejects(() => convert(text), SheetError, "--header-row 3");
    assertEquals(await objectsOf(text, { headerRow: 3 }), [{ item: "nail", n: "1" }]);
  }
});

Deno.test("what may be a title is mentioned", async () => {
  for (const text of ["Sales\nitem,2024\nnail,1\n", "By,me\na,b,c\n1,2,3\n", "Stock\na;b\n1;2\n"]) {
    assertMatch((await convert(text)).said, /--header-row/);
  }
  assertEquals(await objectsOf("Stock\na;b\n1;2\n", { headerRow: 2 }), [{ a: "1", b: "2" }]);
});
