// `pack_test.ts` needs a POSIX shell. This takes its place on Windows, where commands are batch files.
import { assertEquals, assertStringIncludes } from "@std/assert";
import { dirname, join } from "@std/path";
import { cpSync } from "node:fs";
import { NPM, npmProgram } from "../npm_programs.ts";
import { ROOT } from "../project.ts";
import { runOk } from "../testing/process.ts";
import { migrate } from "../testing/release/jobs.ts";
import { IDLE, Sandbox } from "../testing/serviceman/sandbox.ts";

async function usePackage(t) {
  await using box = new Sandbox();
  const tarball = Deno.env.get("SMALLOPS_TARBALL") ??
    (await runOk([Deno.execPath(), "task", "pack", "--out", box.root], { cwd: ROOT })).trim();
  // With a Deno of the project's own in place of the package's, npm needs no registry.
  const modules = join(dirname(await npmProgram("deno")), "../..");
  cpSync(join(modules, "deno"), box.path("own"), { recursive: true });
  cpSync(tarball, box.path("kit.tgz"));
  const dependencies = { deno: "file:own" };
  box.write("package.json", JSON.stringify({ dependencies, overrides: { deno: "$deno" } }));
  const options = { cwd: box.root, env: { ...box.env, JSR_URL: "file:///C:/none/" } };
  await runOk(
    [...NPM, "install", "--offline", "--ignore-scripts", "--install-links", "kit.tgz"],
    options,
  );
  cpSync(join(modules, "@deno"), box.path("node_modules/@deno"), { recursive: true });
  const run = (name, ...args) =>
    runOk([box.path(`node_modules/.bin/${name}.cmd`), ...args], options);

  await t.step("converts a sheet", async () => {
    const sheet = box.write("naïve sheet.csv", "Key,Value\r\nPORT,80");
    assertEquals(await run("gsheet2tsv", sheet), "Key\tValue\nPORT\t80\n");
  });
  await t.step(
    "migrates SQLite",
    () => migrate(run, box.root, "sqlite", `sqlite:${box.path("app.db")}`),
  );
  await t.step("runs a service", async () => {
    const where = ["--user", "--manager=supervisor"];
    assertStringIncludes(
      await run("serviceman", "add", ...where, ...box.program("app", IDLE)),
      "running",
    );
    await run("serviceman", "remove", ...where, "app");
  });
}

if (Deno.build.os === "windows") Deno.test("the npm package, on Windows", usePackage);
