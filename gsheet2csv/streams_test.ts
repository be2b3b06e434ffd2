import { assertEquals, assertRejects } from "@std/assert";
import { waitFor } from "../tools/testing/process.ts";
import { RecordFormatStream, RecordParseStream, SheetError } from "./mod.ts";

/** Gives some text and then stalls. */
function stalling(text) {
  const source = {
    isCancelled: false,
    stream: new ReadableStream({
      start: (controller) => controller.enqueue(text),
      cancel: () => void (source.isCancelled = true),
    }),
  };
  return source;
}

Deno.test("the streams convert through pipeThrough()", async () => {
  const output = new Blob(['"# a, b",\r\nk,"v\r\nw"']).stream()
    .pipeThrough(new RecordParseStream({ keepComments: true }))
    .pipeThrough(new RecordFormatStream({ delimiter: "\t" }))
    .pipeThrough(new TextEncoderStream());
  assertEquals(await new Response(output).text(), '# a, b\nk\t"v\nw"\n');
});

Deno.test("a parse error reaches the reader, and cancels the source", async () => {
  const source = stalling('"a"b\n'.repeat(20_000));
  const records = source.stream.pipeThrough(new RecordParseStream());
  await assertRejects(() => Array.fromAsync(records), SheetError, "line 1");
  await waitFor("the source to be cancelled", () => source.isCancelled);
});

Deno.test("the source's error reaches the reader", async () => {
  const failing = new ReadableStream({ pull: (controller) => controller.error(new Error("cut")) });
  await assertRejects(
    () => Array.fromAsync(failing.pipeThrough(new RecordParseStream())),
    Error,
    "cut",
  );
});

Deno.test("cancelling the records cancels a source that has stalled", async () => {
  const source = stalling("a\n");
  const reader = source.stream.pipeThrough(new RecordParseStream()).getReader();
  const pending = reader.read();
  await reader.cancel();
  assertEquals((await pending).done, true);
  await waitFor("the source to be cancelled", () => source.isCancelled);
});
