import { assertEquals, assertMatch } from "@std/assert";
import { programCommand } from "../../tools/project.ts";
import { run, runOk } from "../../tools/testing/process.ts";

const ENV = programCommand("gsheet2env");

Deno.test("gsheet2env's flags have their effect", async () => {
  assertEquals(await runOk([...ENV, "-"], { stdin: "K,V\nA,1" }), "#!/bin/sh\n\nexport A='1'\n");
  const flags = ["-d", "|", "-no-shebang", "-no-header", "-no-export"];
  assertEquals(await runOk([...ENV, ...flags, "-"], { stdin: "A|1,2" }), "A='1,2'\n");
});

Deno.test("after a late error, gsheet2env has printed nothing", async () => {
  const { code, stdout, stderr } = await run([...ENV, "-"], { stdin: "K,V\nA,1\nB-2,x\n" });
  assertEquals([code, stdout], [1, ""]);
  assertMatch(stderr, /^gsheet2env: line 3: the key "B-2" in row 3/);
});
