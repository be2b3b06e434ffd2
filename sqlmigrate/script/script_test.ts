import {
  assert,
  assertEquals,
  assertMatch,
  assertNotMatch,
  assertStringIncludes,
} from "@std/assert";
import { freePort, run } from "../../tools/testing/process.ts";
import { DATABASES, fails, succeeds, testScriptOn } from "../../tools/testing/sqlmigrate/suite.ts";
import { withFileArgument } from "./preamble.ts";

const LOG = "sql/migrations.log";

/** Installs a program in the workspace's own `bin`, first on PATH. */
function install(w, name, body) {
  Deno.chmodSync(w.write(`bin/${name}`, `#!/bin/sh\nPATH=\${PATH#*:}\n${body}\n`), 0o755);
  w.env.PATH = `${w.path}/bin:${Deno.env.get("PATH")}`;
}

testScriptOn(DATABASES, "the script trusts the database over the log", async (w) => {
  w.addTables("a", "b");
  await succeeds(w.run("script", "up"));
  const whole = w.read(LOG);

  const short = whole.replace(/.*\tb\n/, "");
  w.write(LOG, short);
  await fails(w.run("script", "down"), /differs from the log.* run sql-migrate sync \| sh/);
  assertEquals(w.read(LOG), short);
  assertMatch((await succeeds(w.run("script", "up"))).stderr, /skipping b/);
  assertEquals(w.read(LOG), whole);

  w.addTables("c", "d");
  w.write(LOG, `${whole}a0000003\tc\n`);
  await fails(w.run("script", "up"), /has c, but the database does not; run sql-migrate sync/);
  assertEquals([await w.tables(), w.log()], [["t_a", "t_b"], ["a", "b", "c"]]);
  assertEquals((await succeeds(w.run("script", "sync"))).stdout, whole);
  assertEquals(w.read(LOG), whole);
});

testScriptOn(DATABASES, "no answer is an error, but no table is an empty history", async (w) => {
  w.write(LOG, "00000001\tsomething\n");
  const working = w.env;
  const closed = `${freePort()}`;
  w.env = {
    PG_URL: `postgres://app@127.0.0.1:${closed}/app`,
    MY_CNF: w.write("closed.cnf", `[client]\nhost=127.0.0.1\nport=${closed}\n`),
    SQLITE_PATH: "no/such/folder.db",
  };
  await fails(w.run("script", "sync"), /cannot read the history/);
  await fails(w.run("script", "up"), /cannot read the history/);
  assertEquals(w.log(), ["something"]);

  w.env = working;
  await succeeds(w.run("script", "sync"));
  assertEquals(w.read(LOG), "");
});

testScriptOn(
  ["sqlite"],
  "with nothing pending, the script still checks the database",
  async (w) => {
    await succeeds(w.run("script", "up"));
    await succeeds(w.run("script", "up"));
    w.env.SQLITE_PATH = "another.db";
    await fails(w.run("script", "up"), /but the database does not/);
  },
);

testScriptOn(["sqlite"], "a saved script is safe to run again, or elsewhere", async (w) => {
  const sh = (stdin) => run(["dash"], { cwd: w.path, env: w.env, stdin });
  w.addTables("a", "b");
  await succeeds(w.run("script", "up", "2"));
  const up = (await w.cli("up")).stdout;
  assertEquals((await sh(up.slice(0, -4))).code, 2);
  assertEquals(await w.tables(), ["t_a"]);
  await succeeds(sh(up));
  await succeeds(sh(up));

  const down = (await w.cli("down")).stdout;
  await succeeds(sh(down));
  await fails(sh(down), /differs from the log that this script was made from/);
  assertEquals(await w.tables(), ["t_a"]);

  w.env.SQLITE_PATH = "another.db";
  await succeeds(w.run("script", "sync"));
  await fails(sh(up), /differs from the log that this script was made from/);
});

testScriptOn(["sqlite"], "when sql-migrate itself fails, so does the pipeline", async (w) => {
  for (const args of [["up", "zero"], ["up", "--nope"], ["upp"], ["-d", "nowhere", "sync"]]) {
    await fails(w.run("script", ...args), /no script could be made/);
  }
});

testScriptOn(["sqlite"], "the script is two lines and one client a migration", async (w) => {
  // Only a database's first script also looks for another tool's history.
  w.addTables("first");
  await succeeds(w.run("direct", "up"));
  w.addTables(...Array.from({ length: 31 }, (_, index) => `m${index}`));
  const lines = (await w.cli("up")).stdout.split("\n");
  assertEquals(lines.filter((line) => line.startsWith("up atomic ")).length, 31);
  assert(lines.length - 2 * 31 < 160, `${lines.length} lines`);

  install(w, "sqlite3", 'echo >>starts; exec sqlite3 "$@"');
  await succeeds(w.run("script", "up"));
  assertEquals(w.read("starts").length, 31 + 3);
});

testScriptOn(
  ["postgres", "sqlite"],
  "the user's own client settings do not reach the log",
  async (w) => {
    w.write(".psqlrc", "\\timing on\n\\pset format aligned\n\\echo hello\n");
    w.write("rc", ".headers on\n.mode box\n");
    if (w.kind === "sqlite") w.useCommand('sqlite3 -init rc "$SQLITE_PATH" < %s');
    await succeeds(w.run("script", "up"));
    assertEquals(w.read(LOG), "00000001\t0001-01-01-001000_init-migrations\n");
  },
);

testScriptOn(["mariadb"], "the script refuses a database whose restore was stopped", async (w) => {
  await w.rows("CREATE VIEW _migrations_restoring AS SELECT 1");
  await fails(w.run("script", "up"), /a restore of this database did not finish/);
});

testScriptOn(["postgres"], "a client that cannot see our files is still atomic", async (w) => {
  install(w, "elsewhere", 'cd /; exec "$@"');
  w.useCommand('elsewhere psql "$PG_URL" < %s');
  w.addTables("a");
  w.add("b", "CREATE TABLE half (n INTEGER); SELECT 1/0;");
  await fails(w.run("script", "up"), /division by zero/);
  assertEquals([await w.tables(), w.log()], [["t_a"], ["a"]]);
  await fails(w.run("direct", "up"), /a custom sql_command works only through the script/);
  await fails(w.run("direct", "up", "--url", w.url), /b\.up\.sql:1: division by zero/);
});

testScriptOn(["sqlite"], "an unknown client works, with .env exported to it", async (w) => {
  Deno.removeSync(`${w.path}/sql`, { recursive: true });
  install(w, "mydb", 'cat >/dev/null; sqlite3 -bail "$WHERE" <"$1"');
  w.write(".env", "WHERE=app.db\n");
  await succeeds(w.cli("init", "--sql-command", "mydb %s"));
  w.addTables("a", "b");
  await succeeds(w.run("script", "up"));
  await succeeds(w.run("script", "down"));
  assertEquals(w.read(LOG), "0001-01-01-001000_init-migrations\na\n");
  await fails(w.run("direct", "up"), /only through the script/);

  install(w, "mydb", 'sqlite3 -bail "$WHERE" <"$1" || true');
  w.add("c", "oops;");
  await fails(w.run("script", "up"), /c ran, but the history does not show it/);
});

testScriptOn(
  ["sqlite"],
  "SQL Server gets its own table, and a script that dash can parse",
  async (w) => {
    Deno.removeSync(`${w.path}/sql`, { recursive: true });
    await succeeds(w.cli("init", "--sql-command", "mssql"));
    const table = w.read("sql/migrations/0001-01-01-001000_init-migrations.up.sql");
    assertMatch(table, /IF OBJECT_ID\('_migrations', 'U'\) IS NULL\nCREATE TABLE _migrations/);
    assertMatch(table, /applied_at DATETIME2/);

    const { stdout } = await succeeds(w.cli("up"));
    assertStringIncludes(stdout, '--encrypt-connection strict --input-file "$1"');
    assertStringIncludes(stdout, "SELECT id + CHAR(9) + name FROM _migrations ORDER BY name;");
    assertNotMatch(stdout, /BEGIN|_migrations_state/);
    await succeeds(run(["dash", "-n"], { stdin: stdout }));
    await fails(w.cli("up", "--apply"), /SQL Server works only through the script/);
  },
);

Deno.test("the file takes the place of %s, however that is quoted", () => {
  assertEquals(withFileArgument(`db "it's" < %s`), `db "it's" < "$1"`);
  assertEquals(withFileArgument(`db -f "%s"`), `db -f "$1"`);
  assertEquals(withFileArgument(`db ".read %s"`), `db ".read '$1'"`);
  assertEquals(withFileArgument(`sh -c 'db < %s'`), `sh -c 'db < '"$1"''`);
});
