import { assert, assertEquals, assertMatch } from "@std/assert";
import { join } from "@std/path";
import { createHash } from "node:crypto";
import { PROGRAMS, ROOT } from "../project.ts";
import { run, tempFolder } from "../testing/process.ts";
import { compilePlan, TARGETS } from "./compile_plan.ts";

const PROGRAM_COUNT = Object.keys(PROGRAMS).length;

Deno.test("the plan has every program for each target that deno compile has", async () => {
  const { stderr } = await run([Deno.execPath(), "compile", "--target", "none", "none.ts"]);
  assertEquals(new Set(/possible values: (.*)/.exec(stderr)[1].split(", ")), new Set(TARGETS));

  const names = compilePlan(TARGETS, "dist").map(({ fileName }) => fileName);
  assertEquals(new Set(names).size, PROGRAM_COUNT * TARGETS.length);
  for (const name of names) assertEquals(name.endsWith(".exe"), name.includes("windows"), name);
});

Deno.test("no compiled file keeps a code cache in the shared temporary folder", () => {
  for (const { args } of compilePlan(TARGETS, "dist")) assert(args.includes("--no-code-cache"));
});

/** The packages that only some programs load, and the folders of those programs. */
const USERS_OF = {
  "pg": ["sqlmigrate", "deploy"],
  "mysql2": ["sqlmigrate", "deploy"],
  "croner": ["serviceman", "deploy"],
  "numfmt": ["gsheet2csv", "deploy"],
  "saxen": ["gsheet2csv", "deploy"],
  "@zip.js": ["gsheet2csv", "deploy"],
};

// With another program in place of Deno's runtime, nothing is downloaded and the result does not
// run. That still shows what would be embedded.
Deno.test("each compiled file has the packages that it loads, and no others", {
  // Only on Linux does the compiler take any program for its runtime.
  ignore: Deno.build.os !== "linux",
}, async () => {
  using folder = tempFolder();
  const { code, stderr } = await run([Deno.execPath(), "task", "compile", "--out", folder.path], {
    cwd: ROOT,
    env: { DENORT_BIN: "/bin/true" },
  });
  assertEquals(code, 0, stderr);

  const reports = stderr.split(/^Compile /m).slice(1);
  assertEquals(reports.length, PROGRAM_COUNT);
  for (const report of reports) {
    const module = report.split("/")[0];
    for (const [name, users] of Object.entries(USERS_OF)) {
      assertEquals(
        RegExp(`[ /]${name}/`).test(report),
        users.includes(module),
        `${name} in ${report}`,
      );
    }
    assert(!/fast-check|jose|_test\.ts/.test(report), report);
  }

  const sums = Deno.readTextFileSync(join(folder.path, "SHA256SUMS"));
  assertMatch(sums, RegExp(`^([\\da-f]{64}  \\S+\\n){${PROGRAM_COUNT}}$`));
  const [sum, name] = sums.split(/\s+/);
  const bytes = Deno.readFileSync(join(folder.path, name));
  assertEquals(createHash("sha256").update(bytes).digest("hex"), sum);
});
