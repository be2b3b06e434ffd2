// Holds docs/permissions.md to its word: each row of its tables is run here.
import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { join } from "@std/path";
import { PERMISSIONS } from "./permissions.ts";
import { PROGRAMS, ROOT } from "./project.ts";
import { lacks } from "./system_packages.ts";
import { DENO_DIR } from "./testing/deno_dir.ts";
import { serve } from "./testing/middleware/http.ts";
import { run, tempFolder } from "./testing/process.ts";
import { newWorkspace } from "./testing/sqlmigrate/suite.ts";

function rowsUnder(heading) {
  const page = Deno.readTextFileSync(join(ROOT, "docs/permissions.md"));
  const section = page.split(/^## /m).find((text) => text.startsWith(heading));
  return section.match(/^\| `.*/gm).map((line) => {
    const cells = line.replaceAll("`", "").split("|").slice(1, -1).map((cell) => cell.trim());
    return { label: cells.slice(0, -1).join(": "), flags: cells.at(-1).match(/--\S+/g) ?? [] };
  });
}

const ONCE = { name: "once", command: ["true"], restart: false };
const EMPTY = [{ name: "a", up: "" }];
const sheetPrograms = (...args) =>
  ["gsheet2csv", "gsheet2tsv", "gsheet2env"].map((name) => [name, ...args]);

async function backUpAndRestore({ w }) {
  await w.cli("up", "--apply");
  return [["sql-migrate", "backup", "saved"], ["sql-migrate", "restore", "--yes", "saved"]];
}

/** For each row, the databases that it needs, and its commands or its calls of the library. */
const PROGRAM_JOBS = {
  "gsheet2csv: convert a file": [[], () => sheetPrograms("sheet.csv")],
  "gsheet2csv: convert a URL": [[], ({ url }) => sheetPrograms(url)],
  "gsheet2csv: write a file with -o": [[], () => sheetPrograms("-o", "out", "sheet.csv")],
  "sql-migrate: print a script, status or list": [
    ["sqlite"],
    () => ["up", "status", "list"].map((command) => ["sql-migrate", command]),
  ],
  "sql-migrate: init or create": [
    ["sqlite"],
    () => [["sql-migrate", "-d", "new", "init"], ["sql-migrate", "create", "more"]],
  ],
  "sql-migrate: connect to SQLite": [["sqlite"], () => [["sql-migrate", "up", "--apply"]]],
  "sql-migrate: connect to Postgres or MySQL": [
    ["postgres", "mariadb"],
    ({ w }) => {
      w.write("sql/migrations.log", "a stale line");
      return [["sql-migrate", "sync", "--apply"]];
    },
  ],
  "sql-migrate: schema on Postgres or MySQL": [["postgres"], () => [["sql-migrate", "schema"]]],
  "sql-migrate: backup or restore on SQLite": [["sqlite"], backUpAndRestore],
  "sql-migrate: backup or restore on a server": [["postgres"], backUpAndRestore],
  "serviceman: add --dryrun": [[], () => [["serviceman", "add", "--dryrun", "true"]]],
  "serviceman: run or manage a service": [[], () => [["serviceman", "run", "--config", "once"]]],
};

const LIBRARY_JOBS = {
  "middleware: handle a request": [
    [],
    () =>
      `chain(kit.recover(), kit.logRequests(), kit.etag())
      .handle(new kit.ServeMux().fetch)(new Request("http://localhost/"), {})`,
  ],
  "middleware: credentialsFromEnv()": [[], () => "credentialsFromEnv()"],
  "gsheet2csv: read text or a stream": [[], () => `readRecords({ text: "a,b" })`],
  "gsheet2csv: read a file": [[], () => `readRecords("sheet.csv")`],
  "gsheet2csv: read a URL": [[], ({ url }) => `readRecords("${url}")`],
  "sqlmigrate: migrate a database in memory": [[], () => migrate(EMPTY, "sqlite::memory:")],
  "sqlmigrate: read a folder": [["sqlite"], () => migrate("sql/migrations", "sqlite::memory:")],
  "sqlmigrate: migrate an SQLite file": [["sqlite"], ({ w }) => migrate(EMPTY, w.url)],
  "sqlmigrate: migrate a Postgres URL": [["postgres"], ({ w }) => migrate(EMPTY, w.url)],
  "sqlmigrate: migrate a MySQL URL": [["mariadb"], ({ w }) => migrate(EMPTY, w.url)],
  "serviceman: planService()": [[], () => `planService(${JSON.stringify(ONCE)})`],
  "serviceman: run or manage a service": [[], () => `runService(${JSON.stringify(ONCE)})`],
};

function migrate(migrations, database) {
  return `migrateUp(${JSON.stringify({ migrations, database })})`;
}

async function assertLeast(flags, args, options) {
  const runWith = (granted) =>
    run(
      [Deno.execPath(), "run", "--quiet", `--config=${ROOT}deno.json`, ...granted, ...args],
      options,
    );
  for (const flag of flags) {
    const { code, stderr } = await runWith(flags.filter((other) => other !== flag));
    assert(code !== 0, `${args} does not need ${flag}`);
    assertStringIncludes(stderr, flag.split("=")[0], `${args} without ${flag}: ${stderr}`);
  }
  const { code, stderr } = await runWith(flags);
  assertEquals(code, 0, stderr);
}

/** `toCommands` turns a job into lists of arguments for `deno run`. */
function testRows(heading, jobs, toCommands) {
  Deno.test(`each row under ${heading} has its job`, () => {
    assertEquals(rowsUnder(heading).map(({ label }) => label), Object.keys(jobs));
  });
  for (const { label, flags } of rowsUnder(heading)) {
    const [databases = [], job] = jobs[label] ?? [];
    // Windows has no user ids, so serviceman needs other flags there.
    const ignore = Deno.build.os === "windows" && label.startsWith("serviceman") ||
      databases.includes("postgres") && lacks("initdb", "psql") ||
      databases.includes("mariadb") && lacks("mariadbd", "mariadb");
    Deno.test(`${heading}, ${label}: needs exactly its flags`, { ignore }, async () => {
      await using server = serve(() => new Response("Key,Value\nA,1"));
      for (const kind of databases.length > 0 ? databases : [undefined]) {
        using w = kind ? await newWorkspace(kind) : tempFolder();
        Deno.writeTextFileSync(join(w.path, "sheet.csv"), "Key,Value\nA,1");
        Deno.writeTextFileSync(join(w.path, "once"), '{"exec": "true", "restart": false}');
        const credentials = { BASIC_AUTH_USERNAME: "ada", BASIC_AUTH_PASSWORD: "secret" };
        const env = { ...w.env, ...credentials, HOME: w.path, DENO_DIR };
        for (const args of toCommands(await job({ w, url: server.url }), label, w.path)) {
          await assertLeast(flags, args, { cwd: w.path, env });
        }
      }
    });
  }
}

testRows(
  "Programs",
  PROGRAM_JOBS,
  (commands) => commands.map(([name, ...args]) => [join(ROOT, PROGRAMS[name].entry), ...args]),
);

testRows("Libraries", LIBRARY_JOBS, (call, label, folder) => {
  const module = import.meta.resolve(`@smallops/kit/${label.split(":")[0]}`);
  Deno.writeTextFileSync(
    join(folder, "job.js"),
    `import * as kit from "${module}"; await kit.${call};`,
  );
  return [["job.js"]];
});

Deno.test("installed and compiled programs have the flags that the page gives", () => {
  const documented = rowsUnder("Installed")
    .flatMap(({ label, flags }) => label.split(", ").map((name) => [name, flags]));
  assertEquals(Object.fromEntries(documented), PERMISSIONS);
});

Deno.test("--help and --version need no permission", async () => {
  for (const { entry } of Object.values(PROGRAMS)) {
    for (const flag of ["--help", "--version"]) await assertLeast([], [join(ROOT, entry), flag]);
  }
});
