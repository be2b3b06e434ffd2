import { assertEquals } from "@std/assert";
import { ROOT } from "../../tools/project.ts";
import { runOk } from "../../tools/testing/process.ts";

Deno.test("a real JWT gets 200 with the role, 403 without, and 401 if it is not valid", async () => {
  const output = await runOk([Deno.execPath(), "task", "example:jwt"], { cwd: ROOT });
  assertEquals(output.match(/^.*: \d{3}/gm), [
    "an admin: 200",
    "a reader: 403",
    "expired: 401",
    "another key: 401",
    "no JWT: 401",
  ]);
});
