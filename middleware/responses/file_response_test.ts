import { assert, assertEquals, assertNotEquals } from "@std/assert";
import { join } from "@std/path";
import { fakeClock } from "../../tools/testing/fake_clock.ts";
import { tempFolder, waitFor } from "../../tools/testing/process.ts";
import { sendFile } from "../mod.ts";

async function ask(path, headers = {}, method = "GET") {
  const response = await sendFile(new Request("http://localhost/", { headers, method }), path);
  return {
    status: response.status,
    text: await response.text(),
    ...Object.fromEntries(response.headers),
  };
}

/** Counts the files that are opened. */
function countOpens() {
  const { open } = Deno;
  const counter = { opens: 0, [Symbol.dispose]: () => Deno.open = open };
  Deno.open = (...args) => (counter.opens++, open(...args));
  return counter;
}

for (const [kind, size] of [["small", 10], ["large", 200_000]]) {
  const test = (name, run) =>
    Deno.test(`a ${kind} file ${name}`, { sanitizeResources: true }, async () => {
      using folder = tempFolder();
      const path = join(folder.path, "a.txt");
      const write = (end) => {
        Deno.writeTextFileSync(path, end.padStart(size, "."));
        Deno.utimeSync(path, 1e9, 1e9);
      };
      write("0123456789");
      await run(path, write);
    });

  test("that changes, with the same size and mtime, gets no stale 304", async (path, write) => {
    for (const end of "ab") {
      const { etag } = await ask(path);
      assertEquals((await ask(path, { "if-none-match": etag })).status, 304);
      write(end);
      const { status, text } = await ask(path, { "if-none-match": etag });
      assertEquals([status, text.at(-1)], [200, end]);
    }
  });

  test("has its conditions judged before its range", async (path) => {
    const { etag } = await ask(path);
    const range = `bytes=${size}-`;
    assertEquals((await ask(path, { range, "if-none-match": etag })).status, 304);
    assertEquals((await ask(path, { range, "if-match": '"other"' })).status, 412);
    assertEquals((await ask(path, { range, "if-match": etag })).status, 416);
  });

  test("resumes by its tag, until it changes", async (path, write) => {
    const headers = { range: "bytes=-3", "if-range": (await ask(path)).etag };
    assertEquals((await ask(path, headers)).text, "789");
    write("changed");
    assertEquals((await ask(path, headers)).status, 200);
  });

  test("gives each kind of range", async (path) => {
    const cases = [
      [`bytes=${size - 8}-${size - 6}`, 206, 3],
      ["bytes=0-0", 206, 1],
      [`bytes=1-${"9".repeat(30)}`, 206, size - 1],
      [`Bytes=-${size + 1}`, 206, size],
      ["bytes=0-1,4-5", 200, size],
      ["bytes=-", 200, size],
      ["lines=1-2", 200, size],
    ];
    for (const [range, status, length] of cases) {
      const answer = await ask(path, { range });
      assertEquals([answer.status, answer.text.length, answer["content-length"]], [
        status,
        length,
        `${length}`,
      ], range);
    }
    assertEquals((await ask(path, { range: "bytes=-0" })).status, 416);
    assertEquals((await ask(path, { range: "bytes=0-0" }, "HEAD"))["content-length"], `${size}`);
  });
}

Deno.test("a small file is kept in memory once it has settled, and never served after a change", async () => {
  using folder = tempFolder();
  using counter = countOpens();
  const path = join(folder.path, "a.txt");
  const write = (text) => (Deno.writeTextFileSync(path, text), Deno.utimeSync(path, 1e9, 1e9));
  const opensForTwo = async (afterMs) => {
    using _clock = fakeClock(Number(Deno.statSync(path).ctime) + afterMs);
    counter.opens = 0;
    for (const _time of [1, 2]) await ask(path);
    return counter.opens;
  };
  write("old");
  assertEquals([await opensForTwo(1000), await opensForTwo(3000)], [2, 1]);

  const changedAt = () => Number(Deno.statSync(path).ctime);
  const before = changedAt();
  await waitFor("the clock to move", () => (write("new"), changedAt() !== before));
  assertEquals((await ask(path)).text, "new");
  Deno.removeSync(path);
  assertEquals((await ask(path)).status, 404);
});

Deno.test("the files in memory take at most 16 MiB", async () => {
  using folder = tempFolder();
  const paths = Array.from({ length: 130 }, (_, index) => join(folder.path, `${index}`));
  for (const path of paths) Deno.writeFileSync(path, new Uint8Array(128 * 1024));
  using _clock = fakeClock(Date.now() + 5000);
  for (const path of paths) await ask(path, {}, "HEAD");
  using counter = countOpens();
  await ask(paths.at(-100));
  assert(counter.opens === 0);
  await ask(paths[0]);
  assertNotEquals(counter.opens, 0);
});
