import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { written } from "../../tools/testing/gsheet2csv/inputs.ts";
import { serve, skipWaits } from "../../tools/testing/gsheet2csv/server.ts";
import { readRecords, SheetError } from "../mod.ts";
import { writeJson } from "../output/to_json.ts";

const toJson = (source, options?) =>
  written((write) =>
    writeJson(source, { format: "ndjson", needsData: true, timeoutMs: 1e6, ...options }, write)
  );

Deno.test("a sheet that is still loading is downloaded again until it has data", async () => {
  await using server = serve((_, count) => new Response(count < 3 ? "Loading..." : "a\n1"));
  using _ = skipWaits();
  const notices = [];
  assertEquals(
    await toJson(server.origin, { onNotice: (text) => notices.push(text) }),
    '{"a":"1"}\n',
  );
  assertMatch(notices.join("\n"), /^(.*holds only Loading\.\.\.; trying again in [\d.]+ s\n?){2}$/);
});

Deno.test("a sheet that stays unfinished is refused after the retries", async () => {
  await using server = serve(() => new Response("#REF!,\r\n,"));
  using _ = skipWaits();
  const error = await assertRejects(() => toJson(server.origin), SheetError, "row 1 holds #REF!");
  assertEquals([error.code, server.requests.length], ["error-value", 4]);
});

Deno.test("a header and comments are no data, and one other cell is", async () => {
  for (const text of ["a,b\nLoading...,", "# note\n#N/A,#N/A\n#N/A,", "a;b\nErr:502;"]) {
    await assertRejects(() => toJson({ text }), SheetError, "from a formula");
  }
  await assertRejects(() => toJson({ text: "#REF!" }, { style: "rfc" }), SheetError, "#REF!");
  assertEquals(await toJson({ text: "a,b\n1,#N/A" }), '{"a":"1","b":"#N/A"}\n');
});

Deno.test("the library gives an unfinished sheet's records, with a notice", async () => {
  const notices = [];
  const onNotice = (text) => notices.push(text);
  assertEquals(await readRecords({ text: "Loading..." }, { onNotice }), [["Loading..."]]);
  assertMatch(notices.join("\n"), /^line 1: a cell holds Loading\.\.\., from a formula.*$/);
});
