import { assert, assertEquals, assertMatch } from "@std/assert";
import { join } from "@std/path";
import { createHash } from "node:crypto";
import { ROOT } from "../project.ts";
import { run, tempFolder } from "../testing/process.ts";
import { compilePlan, TARGETS } from "./compile_plan.ts";

Deno.test("the plan has five programs for each target that deno compile has", async () => {
  const { stderr } = await run([Deno.execPath(), "compile", "--target", "none", "none.ts"]);
  assertEquals(new Set(/possible values: (.*)/.exec(stderr)[1].split(", ")), new Set(TARGETS));

  const names = compilePlan(TARGETS, "dist").map(({ fileName }) => fileName);
  assertEquals(new Set(names).size, 5 * TARGETS.length);
  for (const name of names) assertEquals(name.endsWith(".exe"), name.includes("windows"), name);
});

// With Deno in place of its runtime, nothing is downloaded and the result is no program.
// That still shows what would be embedded.
Deno.test("each program's module graph is whole, and only sql-migrate has the drivers", {
  ignore: Deno.build.os !== "linux",
}, async () => {
  using folder = tempFolder();
  const { code, stderr } = await run([Deno.execPath(), "task", "compile", "--out", folder.path], {
    cwd: ROOT,
    env: { DENORT_BIN: Deno.execPath() },
  });
  assertEquals(code, 0, stderr);

  const reports = stderr.split(/^Compile /m).slice(1);
  assertEquals(reports.length, 5);
  for (const report of reports) {
    const isMigrator = report.startsWith("sqlmigrate/");
    for (const driver of [/\bpg\/\d/, /\bmysql2\/\d/]) {
      assertEquals(driver.test(report), isMigrator);
    }
    assert(!/fast-check|jose|_test\.ts/.test(report), report);
  }

  const sums = Deno.readTextFileSync(join(folder.path, "SHA256SUMS"));
  assertMatch(sums, /^([\da-f]{64} {2}\S+\n){5}$/);
  const [sum, name] = sums.split(/\s+/);
  const bytes = Deno.readFileSync(join(folder.path, name));
  assertEquals(createHash("sha256").update(bytes).digest("hex"), sum);
});
