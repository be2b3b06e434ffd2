import { assert, assertEquals, assertMatch, assertNotMatch } from "@std/assert";
import { PERMISSIONS } from "../../tools/permissions.ts";
import { run } from "../../tools/testing/process.ts";
import {
  fails,
  succeeds,
  testBothModesOn,
  testOn,
  testScriptOn,
} from "../../tools/testing/sqlmigrate/suite.ts";
import { INIT, SQL_MIGRATE } from "../../tools/testing/sqlmigrate/workspace.ts";
import { expandAlias } from "../databases/clients.ts";

const SQLITE = ["sqlite"];

testOn(SQLITE, "init makes the folder once, and refuses to change a setting", async (w) => {
  const files = () => [...Deno.readDirSync(w.folder)].map(({ name }) => name).sort();
  assertEquals(files(), [`${INIT}.down.sql`, `${INIT}.up.sql`, "_migrations.sql"]);
  const first = w.read(`sql/migrations/${INIT}.up.sql`);
  assertMatch(first, /^-- sql_command: sqlite3 "\$SQLITE_PATH" < %s$/m);
  assertMatch(first, /^-- migrations_log: \.\.\/migrations\.log$/m);

  assertNotMatch((await succeeds(w.cli("init"))).stderr, /created/);
  await fails(w.cli("init", "-sql-command", "pg"), /--sql-command differs/);
  assertEquals(w.read(`sql/migrations/${INIT}.up.sql`), first);

  await succeeds(w.cli("-d", "db", "init", "--migrations-log=logs/applied.log"));
  assertEquals(w.read("db/logs/applied.log"), "");
  await succeeds(w.cli("init", "-d", "db", "--migrations-log=logs/applied.log"));
});

testOn(SQLITE, "after init and a run, git sees no changed file", async (w) => {
  const git = (...args) =>
    succeeds(
      run(["git", "-c", "user.name=a", "-c", "user.email=a@example.com", ...args], { cwd: w.path }),
    );
  w.write(".gitignore", "app.db*");
  await succeeds(w.cli("-d", "migrations", "init", "--sql-command", "sqlite"));
  for (const args of [["init"], ["add", "."], ["commit", "-m", "Start"]]) await git(...args);
  await succeeds(w.run("direct", "up"));
  await succeeds(w.run("direct", "-d", "migrations", "up"));
  assertEquals((await git("status", "--porcelain")).stdout, "");
}, ["git"]);

Deno.test("every alias of the Go tool stands for its client", () => {
  const aliases = {
    psql: "psql postgres postgresql pg plpgsql",
    mariadb: "mariadb",
    mysql: "mysql my",
    sqlite3: "sqlite sqlite3 lite",
    sqlcmd: "sqlcmd mssql sqlserver",
  };
  for (const [client, names] of Object.entries(aliases)) {
    for (const name of names.split(" ")) assertMatch(expandAlias(name), RegExp(`^${client} .*%s$`));
  }
});

testScriptOn(SQLITE, "create makes a pair, by the local date, that runs as it is", async (w) => {
  for (const zone of ["Etc/GMT+12", "Pacific/Kiritimati"]) {
    w.env.TZ = zone;
    const days = [Temporal.Now.plainDateISO(zone)];
    const { stderr } = await succeeds(w.cli("create", "add", "things"));
    days.push(Temporal.Now.plainDateISO(zone));
    assert(days.some((day) => stderr.includes(`${day}-001000_add-things.up.sql`)), stderr);
  }
  await succeeds(w.run("script", "up"));
  await succeeds(w.run("script", "down"));
  assertMatch(w.read("sql/migrations.log"), /\n[0-9a-f]{8}\t[\d-]+_add-things\n$/);
});

testOn(SQLITE, "status and list print what the Go tool printed", async (w) => {
  w.addTables("a", "b");
  w.write("sql/migrations.log", `\ufeff# old\r\n${INIT}\r\n\r\n  a # by name\r\n`);
  w.useCommand("sqlite3 db://me:hunter2@host --password=hunter2 < %s");
  const { stdout, stderr } = await succeeds(w.cli("status"));
  assertEquals(stdout, `# previous: 2\n   a\n   ${INIT}\n\n# pending: 1\n   b\n`);
  assertNotMatch(stderr, /hunter2/);
  const names = `   ${INIT}\n   a\n   b\n`;
  assertEquals((await succeeds(w.cli("list"))).stdout, `Ups:\n${names}\nDowns:\n${names}`);
});

testOn(
  SQLITE,
  "status --live reads the database, --check fails while any is pending",
  async (w) => {
    w.addTables("a");
    await succeeds(w.run("direct", "up", "1"));
    w.write("sql/migrations.log", `${INIT}\na\n`);
    await succeeds(w.cli("status", "--check"));
    const { stdout } = await fails(w.cli("status", "--live", "--json", "--check"));
    assertEquals(JSON.parse(stdout), { applied: [INIT], pending: ["a"], unfinished: [] });
    assertEquals(w.read("sql/migrations.log"), `${INIT}\na\n`);
  },
);

testBothModesOn(
  SQLITE,
  "a folder, log and table that the Go tool made work unchanged",
  async (w, mode) => {
    w.edit(
      `sql/migrations/${INIT}.up.sql`,
      (sql) => sql.replace("../migrations", "sql/migrations"),
    );
    w.write(
      "sql/migrations/_migrations.sql",
      "-- old\nSELECT name FROM _migrations ORDER BY name;\n",
    );
    w.addTables("a", "b");
    for (const name of [INIT, "a"]) {
      const stdin = w.read(`sql/migrations/${name}.up.sql`);
      await succeeds(run(["sqlite3", "app.db"], { cwd: w.path, stdin }));
    }
    w.write("sql/migrations.log", `# mine\n${INIT}\na # by hand\n`);
    await succeeds(w.run(mode, "up"));
    assertEquals([await w.tables(), w.log()], [["t_a", "t_b"], ["a", "b"]]);
  },
  ["sqlite3"],
);

testOn(SQLITE, "the log is where it exists, the folder's place first", async (w) => {
  w.edit(`sql/migrations/${INIT}.up.sql`, (sql) => sql.replace("../migrations.log", "the.log"));
  const place = async () => /migrations_log: (.*)/.exec((await w.cli("status")).stderr)[1];
  assertEquals(await place(), "./the.log");
  w.write("the.log", "");
  w.write("sql/migrations/the.log", "");
  assertEquals((await place()).replaceAll("\\", "/"), "./sql/migrations/the.log");
});

testScriptOn(
  SQLITE,
  "duplicate ids, lone halves and misnamed files are reported by name",
  async (w) => {
    w.addTables("a");
    for (const file of ["b.down.sql", "c.up.SQL", "d.sql", "+e.up.sql", "_f.sql", "README.md"]) {
      w.write(`sql/migrations/${file}`, "");
    }
    const { stderr } = await succeeds(w.cli("status"));
    for (
      const named of [/lacks its other half, b\.up\.sql/, /c\.up\.SQL is skipped/, /d\.sql is/]
    ) {
      assertMatch(stderr, named);
    }
    assertNotMatch(stderr, /e\.up|_f|README/);

    w.write("sql/migrations/copy.up.sql", w.read("sql/migrations/a.up.sql"));
    await fails(
      w.run("script", "up"),
      /copy\.up\.sql: has the same id \(a0000001\) as \S+a\.up\.sql/,
    );
  },
);

testOn(SQLITE, "a down file that would delete another migration's row is refused", async (w) => {
  w.addTables("a", "b");
  await succeeds(w.run("direct", "up"));
  w.edit("sql/migrations/b.down.sql", (sql) => sql.replace("a0000002", "a0000001"));
  await fails(w.run("direct", "down"), /b\.down\.sql: deletes the id a0000001/);
  assertEquals(await w.history(), ["a", "b"]);
});

testOn(SQLITE, "direct mode shows names and times, and only warns about the log", async (w) => {
  w.addTables("a");
  Deno.removeSync(`${w.path}/sql/migrations.log`);
  Deno.mkdirSync(`${w.path}/sql/migrations.log`);
  const { stdout, stderr } = await succeeds(w.run("direct", "up"));
  assertMatch(stderr, /^up a \(\d+ ms\)\n.*could not rewrite \S+migrations\.log/m);
  assertEquals([stdout, await w.history()], ["", ["a"]]);
});

testOn(SQLITE, "wrong usage exits with 2, and names the fault", async (w) => {
  const cases = {
    "rollback": /did you mean down/,
    "migrate": /did you mean up/,
    "new": /did you mean create/,
    "up --apply --lock-timeout 0": /--lock-timeout takes seconds/,
    "completion": /needs a shell/,
    "stauts": /did you mean status/,
    "up 0": /up takes a whole number from 1/,
    "up 1 --to a": /only one of a number, --only and --to/,
    "down 1 2": /down does not take "2"/,
    "up --url a.db": /needs --apply/,
    "up --apply --url postgres://127.0.0.1:1/a": /for SQLite, but --url is not/,
    "repair a": /one of --applied and --pending/,
    "init --sql-command oracle": /or a command with %s/,
  };
  await Promise.all(
    Object.entries(cases).map(async ([args, message]) => {
      const { code, stderr } = await w.cli(...args.split(" "));
      assertEquals(code, 2, args);
      assertMatch(stderr, message);
    }),
  );
  assertMatch((await succeeds(w.cli("version"))).stdout, /^sql-migrate \d/);
  assertMatch((await succeeds(w.cli("help", "up"))).stdout, /--only NAME/);
  assertMatch((await succeeds(w.cli())).stdout, /Commands:/);
  for (const name of ["help", "version"]) {
    assertMatch((await succeeds(w.cli(name, "--help"))).stdout, /Examples:/);
  }
});

testOn(["sqlite", "postgres", "mariadb"], "a missing permission is named", async (w) => {
  const needs = ["read", "write", "env", ...w.kind === "sqlite" ? [] : ["net"]];
  const withOnly = (granted) => {
    const flags = granted.map((name) => `--allow-${name}`);
    const command = SQL_MIGRATE.flatMap((word) => word === "-A" ? flags : word);
    return run([...command, "up", "--apply"], { cwd: w.path, env: w.env });
  };
  for (const denied of needs) {
    const { stderr } = await withOnly(needs.filter((name) => name !== denied));
    assertMatch(stderr, RegExp(`--allow-${denied}`));
  }
  await succeeds(withOnly(needs));
});

testOn(["sqlite"], "what only --allow-all permits is refused before any change", async (w) => {
  const installed = SQL_MIGRATE.flatMap((word) =>
    word === "-A" ? PERMISSIONS["sql-migrate"] : word
  );
  w.addTables("a");
  for (const sql of ["VACUUM", "vacuum into 'copy.db'", "ATTACH ':memory:' AS side"]) {
    w.add("b", `CREATE TABLE half (n);\n${sql};`);
    await fails(
      run([...installed, "up", "--apply"], { cwd: w.path, env: w.env }),
      /b\.up\.sql:2: (VACUUM|ATTACH) needs the database's client; run it with the script/i,
    );
    assertEquals(await w.allTables(), []);
  }
  await succeeds(w.run("direct", "up"));
});

testOn(["sqlite"], "completion knows the commands and their flags", async (w) => {
  const { stdout } = await succeeds(w.cli("completion", "bash"));
  for (const word of [/\bredo\b/, /--lock-timeout/, /\bdotenv\b/]) assertMatch(stdout, word);
});

testOn(["sqlite"], "a URL in the wrong place is not repeated", async (w) => {
  const url = "postgres://app:hunter2@127.0.0.1/app";
  for (const args of [[url, "up"], ["up", url, "--apply"], ["-d", url, "status"]]) {
    const { code, stderr } = await w.cli(...args);
    assertMatch(stderr, /^sql-migrate: a database's URL goes after --url[^:]*$/);
    assertEquals(code, 2);
  }
});
