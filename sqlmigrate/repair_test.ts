import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import {
  DATABASES,
  fails,
  succeeds,
  testBothModesOn,
  testOn,
  testScriptOn,
} from "../tools/testing/sqlmigrate/suite.ts";
import { INIT } from "../tools/testing/sqlmigrate/workspace.ts";
import {
  baselineMigrations,
  getMigrationStatus,
  migrateDown,
  migrateUp,
  repairMigration,
  verifyMigrations,
} from "./mod.ts";

const HALF = "-- transaction: false\nCREATE TABLE half (n INTEGER);\n\noops;";

testScriptOn(DATABASES, "an unfinished mark stops both modes until it is repaired", async (w) => {
  w.add("a", HALF);
  w.addTables("b");
  const options = { migrations: w.folder, database: w.url };
  await assertRejects(() => migrateUp(options), Error, "marked unfinished at statement 2");
  await fails(w.run("direct", "up"), /a\.up\.sql:4: an earlier run reached statement 2.* repair a/);
  await fails(w.run("script", "up"), /unfinished: a at statement 2.* repair/);
  await fails(w.run("script", "down"), /unfinished: a at statement 2/);
  assertEquals((await assertRejects(() => migrateDown(options))).code, "unfinished");
  assertEquals(await w.tables(), ["half"]);

  await assertRejects(
    () => repairMigration({ ...options, name: "b", state: "applied" }),
    Error,
    "b is pending, and not unfinished",
  );
  await succeeds(w.cli("repair", "a", "--applied"));
  assertEquals(w.log(), ["a"]);
  assertEquals(await migrateUp(options), ["b"]);
});

testOn(DATABASES, "repair settles an unfinished down either way", async (w) => {
  w.add("a", "", HALF);
  const options = { migrations: w.folder, database: w.url };
  await migrateUp(options);
  for (const [state, history] of [["applied", ["a"]], ["pending", []]]) {
    await w.rows("DROP TABLE IF EXISTS half");
    await assertRejects(() => migrateDown(options), Error, "oops");
    assertEquals((await getMigrationStatus(options)).unfinished, [
      { name: "a", direction: "down", statement: 2, line: 4 },
    ]);
    await repairMigration({ ...options, name: "a", state });
    assertEquals([await w.history(), (await getMigrationStatus(options)).unfinished], [
      history,
      [],
    ]);
  }
});

testBothModesOn(
  ["sqlite"],
  "the advice after a failed down leaves a true history",
  async (w, mode) => {
    w.add("a", "CREATE TABLE t (n);", "-- transaction: false\nSELECT 1;\noops;\nDROP TABLE t;");
    await succeeds(w.run("direct", "up"));
    await fails(w.run("direct", "down"), /finish the down file and run .* a --pending/);
    const { stderr } = await fails(w.run(mode, "up"));
    await w.rows("DROP TABLE t");
    await succeeds(
      w.cli(.../finish the down file and run sql-migrate (.*?),/.exec(stderr)[1].split(" ")),
    );
    assertEquals(await w.history(), []);
  },
);

testOn(
  DATABASES,
  "baseline warns of an empty database, and says how to take it back",
  async (w) => {
    w.addTables("a");
    await w.rows("SELECT 1");
    assertMatch((await succeeds(w.cli("baseline", "a"))).stderr, /has no tables.* drop the tables/);
    for (const table of ["_migrations", "_migrations_state"]) await w.rows(`DROP TABLE ${table}`);
    await migrateUp({ migrations: w.folder, database: w.url });
    assertEquals(await w.tables(), ["t_a"]);
  },
);

testOn(DATABASES, "baseline records what the database already has, and runs nothing", async (w) => {
  w.addTables("a", "b", "c");
  await w.rows("CREATE TABLE t_a (n INTEGER)");
  const options = { migrations: w.folder, database: w.url };
  assertEquals(await baselineMigrations({ ...options, name: "a" }), [INIT, "a"]);
  assertEquals((await succeeds(w.cli("baseline", "b"))).stderr, "recorded b\n");
  assertEquals(await migrateUp(options), ["c"]);
  assertEquals(await w.tables(), ["t_a", "t_c"]);
  assertEquals(await verifyMigrations(options), { edited: [], missing: [] });
});

testScriptOn(
  ["sqlite"],
  "verify finds edits and lost files, but not line endings or a BOM",
  async (w) => {
    w.addTables("a", "b", "c");
    await succeeds(w.run("script", "up"));
    await succeeds(w.cli("verify"));

    w.useCommand('sqlite3 "$SQLITE_PATH" < %s ');
    w.edit("sql/migrations/a.up.sql", (sql) => `\ufeff${sql.replaceAll("\n", "\r\n")}`);
    w.edit("sql/migrations/b.up.sql", (sql) => sql.replace("INTEGER", "TEXT"));
    for (const half of ["up", "down"]) Deno.removeSync(`${w.folder}/c.${half}.sql`);
    assertEquals((await fails(w.cli("verify"))).stdout, "edited: b\nmissing: c\n");
    const { stderr } = await succeeds(w.run("direct", "up"));
    assertMatch(stderr, /b was edited after it was applied\n.*c was applied, but its file is gone/);
    await fails(w.run("direct", "down"), /cannot undo c without/);

    await succeeds(w.cli("repair", "b", "--applied"));
    await succeeds(w.cli("repair", "c", "--pending"));
    const { stdout } = await succeeds(w.cli("verify", "--json"));
    assertEquals([JSON.parse(stdout), w.log()], [{ edited: [], missing: [] }, ["a", "b"]]);
  },
);

testScriptOn(
  ["sqlite"],
  "the library only reads the folder, and a line appended later is no edit",
  async (w) => {
    w.write("sql/migrations/a.up.sql", "CREATE TABLE t (n)");
    w.write("sql/migrations/a.down.sql", "DROP TABLE t");
    await migrateUp({ migrations: new URL(`file://${w.folder}`), database: w.url });
    assertEquals([w.read("sql/migrations/a.up.sql"), w.log()], ["CREATE TABLE t (n)", []]);

    assertMatch((await succeeds(w.run("script", "up"))).stderr, /appended[^]*skipping a/);
    await succeeds(w.cli("verify"));
    await succeeds(w.run("script", "down"));
    assertEquals([await w.tables(), await w.history()], [[], []]);
  },
);

testOn(["sqlite"], "baseline refuses a database that does not exist", async (w) => {
  await fails(w.cli("baseline", INIT), /there is no database at app\.db/);
  assertEquals(w.read("sql/migrations.log"), "");
});
