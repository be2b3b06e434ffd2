import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { Sandbox } from "../../tools/testing/serviceman/sandbox.ts";
import { linesSince, tailFile } from "./log_reader.ts";

const decode = (bytes) => new TextDecoder().decode(bytes);

Deno.test("tailFile() gives exactly the last lines, however long they are", async () => {
  await using box = new Sandbox();
  const line = fc.constantFrom(0, 1, 9, 65_534, 65_535, 65_536).map((size) => "x".repeat(size));
  await fc.assert(
    fc.asyncProperty(fc.array(line, { maxLength: 6 }), fc.nat(7), async (parts, lines) => {
      const text = parts.join("\n");
      const chunks = await Array.fromAsync(tailFile(box.write("log", text), { lines }), decode);
      const all = text.match(/.*\n|.+/g) ?? [];
      assertEquals(chunks.join(""), lines === 0 ? "" : all.slice(-lines).join(""));
    }),
    { seed: 1, numRuns: 100 },
  );
});

Deno.test({
  name: "tailFile() follows a log that appears, grows, is rotated and is truncated",
  async fn() {
    await using box = new Sandbox();
    const path = box.path("log");
    const stop = new AbortController();
    const chunks = tailFile(path, { lines: 5, follow: true, signal: stop.signal });
    const next = async () => decode((await chunks.next()).value);

    const first = next();
    box.write("log", "one\n");
    assertEquals(await first, "one\n");
    Deno.writeTextFileSync(path, "two\n", { append: true });
    Deno.renameSync(path, `${path}.1`);
    box.write("log", "three\n");
    assertEquals([await next(), await next()], ["two\n", "three\n"]);
    box.write("log", "4\n");
    assertEquals(await next(), "4\n");

    const last = chunks.next();
    stop.abort();
    assertEquals((await last).done, true);
  },
});

Deno.test("linesSince() leaves out what an earlier run wrote", async () => {
  await using box = new Sandbox();
  assertEquals(linesSince(box.write("log", "old\nnew\n"), 4), "new");
});
