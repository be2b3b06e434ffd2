import { assertEquals, assertMatch } from "@std/assert";
import { dirname, join } from "@std/path";
import { cpSync } from "node:fs";
import { PROGRAMS, ROOT } from "../project.ts";
import { lacks } from "../system_packages.ts";
import { run, runOk, tempFolder } from "../testing/process.ts";
import { convertSheet, deploySite, migrate, superviseService } from "../testing/release/jobs.ts";
import { startMariadb, startPostgres } from "../testing/sqlmigrate/servers.ts";

async function installFromACopy(root) {
  using clone = tempFolder();
  const filter = (path) => !/\/(\.git|\.toolchain|dist)$/.test(path);
  cpSync(ROOT, clone.path, { recursive: true, filter });
  await runOk([Deno.execPath(), "task", "install", "--root", root], { cwd: clone.path });
}

Deno.test("installed commands, with the clone deleted, an empty cache and no registry", {
  ignore: Deno.build.os === "windows",
}, async (t) => {
  using folder = tempFolder();
  const root = join(folder.path, "my tools");
  await installFromACopy(root);

  // PATH holds only deno and the commands, and any download of a module would fail.
  Deno.symlinkSync(Deno.execPath(), join(root, "bin", "deno"));
  const env = {
    PATH: join(root, "bin"),
    HOME: folder.path,
    DENO_DIR: join(folder.path, "cache"),
    DENO_NO_UPDATE_CHECK: "1",
    JSR_URL: "file:///none/",
    NPM_CONFIG_REGISTRY: "file:///none/",
  };
  const options = { cwd: folder.path, env, clearEnv: true };
  const run = (name, ...args) => runOk([join(root, "bin", name), ...args], options);

  await t.step("say their version", async () => {
    for (const name of Object.keys(PROGRAMS)) {
      assertMatch(await run(name, "--version"), RegExp(`^${name} \\d`));
    }
  });
  await t.step("convert a sheet", () => convertSheet(run, folder.path));
  await t.step("keep a service running", () => superviseService(run));
  await t.step("deploy a site", () => deploySite([join(root, "bin", "smallops")], env));
  await t.step("migrate SQLite", () => migrate(run, folder.path, "sqlite", "sqlite:app.db"));

  await t.step({
    name: "migrate MariaDB",
    ignore: lacks("mariadbd", "mariadb"),
    async fn() {
      await using mariadb = await startMariadb();
      await migrate(run, folder.path, "mariadb", mariadb.url);
    },
  });

  await t.step({
    name: "migrate Postgres, also through a link",
    ignore: lacks("initdb"),
    async fn() {
      await using postgres = await startPostgres();
      await migrate(run, folder.path, "psql", postgres.url);

      const link = join(folder.path, "linked");
      Deno.symlinkSync(join(root, "bin", "sql-migrate"), link);
      const check = ["-d", "psql/migrations", "status", "--live", "--json", "--url", postgres.url];
      const withRealpath = { ...options, env: { ...env, PATH: `${env.PATH}:/usr/bin:/bin` } };
      assertEquals(JSON.parse(await runOk([link, ...check], withRealpath)).pending, []);
    },
  });
});

Deno.test("installing with no deno on PATH prints a line that mends it, once", {
  ignore: Deno.build.os === "windows",
}, async () => {
  using folder = tempFolder();
  const bin = join(folder.path, "my tools", "bin");
  const env = { PATH: bin };
  const install = [
    Deno.execPath(),
    "run",
    "-qA",
    "tools/release/install.ts",
    "--root",
    dirname(bin),
  ];

  const { stderr } = await run(install, { cwd: ROOT, env });
  await runOk(["sh", "-c", /^ +cp .*/m.exec(stderr)[0]]);
  assertMatch(await runOk([join(bin, "gsheet2csv"), "--version"], { env }), /^gsheet2csv \d/);
  assertEquals((await run(install, { cwd: ROOT, env })).stderr, "");
});
