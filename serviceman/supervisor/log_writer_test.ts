import { assert, assertEquals, assertMatch } from "@std/assert";
import { Sandbox } from "../../tools/testing/serviceman/sandbox.ts";
import { LogWriter } from "./log_writer.ts";

const bytes = (text) => new TextEncoder().encode(text);

Deno.test("LogWriter rotates by size between lines, and keeps three old logs", async () => {
  await using box = new Sandbox();
  const log = new LogWriter(box.write("logs/a.log", ""), 100);
  const text = Array.from({ length: 100 }, (_, index) => `line ${index}\n`).join("");
  for (const piece of text.match(/.{1,13}/gs)) log.write(bytes(piece));

  assertEquals(box.files("logs"), ["a.log", "a.log.1", "a.log.2", "a.log.3"]);
  const kept = box.files("logs").reverse().map((file) => box.read(`logs/${file}`));
  assert(text.endsWith(kept.join("")));
  for (const part of kept) assertMatch(part, /^(line \d+\n){1,14}$/);
});

Deno.test("LogWriter rotates output that has no line breaks", async () => {
  await using box = new Sandbox();
  const log = new LogWriter(box.path("a.log"), 100);
  for (let count = 0; count < 3; count++) log.write(bytes("x".repeat(60)));
  assertEquals([box.read("a.log.2").length, box.read("a.log").length], [60, 60]);
});

Deno.test({
  name: "LogWriter outlasts a full disk, and then says how much was lost",
  ignore: Deno.build.os !== "linux",
  async fn() {
    await using box = new Sandbox();
    Deno.symlinkSync("/dev/full", box.path("a.log"));
    const log = new LogWriter(box.path("a.log"));
    log.write(bytes("lost\n"));
    Deno.removeSync(box.path("a.log"));
    log.write(bytes("kept\n"));
    assertMatch(
      box.read("a.log"),
      /^\[.*\] serviceman: 5 bytes of output could not be written\nkept\n$/,
    );
  },
});
