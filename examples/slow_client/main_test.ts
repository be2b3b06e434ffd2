import { assert } from "@std/assert";
import { ROOT } from "../../tools/project.ts";
import { runOk } from "../../tools/testing/process.ts";

Deno.test("only the lock around the write makes others wait for the slow client", async () => {
  const output = await runOk([Deno.execPath(), "task", "example:slow-client"], { cwd: ROOT });
  const [stall, aroundWrite, aroundCounter] = output.match(/\d+(?= ms)/g).map(Number);
  // No speed is judged: one client got in after the slow one hung up, and the other before.
  assert(aroundWrite > stall * 0.95 && aroundCounter < stall * 0.95, output);
});
