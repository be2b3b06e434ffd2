import { cpSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { fromFileUrl } from "@std/path";
import { importFiles } from "../tools/testing/sqlmigrate/other_tools.ts";
import {
  DATABASES,
  fails,
  succeeds,
  testBothModesOn,
  testOn,
} from "../tools/testing/sqlmigrate/suite.ts";
import { INIT } from "../tools/testing/sqlmigrate/workspace.ts";
import {
  baselineMigrations,
  getMigrationStatus,
  migrateDown,
  migrateUp,
  MigrationError,
  repairMigration,
  verifyMigrations,
} from "./mod.ts";

const SQLITE = ["sqlite"];
const optionsOf = (w) => ({ migrations: w.folder, database: w.url });
const write = (w, name, sql) => w.write(`sql/migrations/${name}.repeat.sql`, sql);
const insert = (n) => `INSERT INTO t_z VALUES (${n})`;
const runs = (w) => w.values("SELECT n FROM t_z ORDER BY n");

testBothModesOn(
  DATABASES,
  "a repeatable file runs last, and again only once changed",
  async (w, mode) => {
    w.addTables("z");
    write(w, "it's a", insert(1));
    await succeeds(w.run(mode, "up"));
    await succeeds(w.run(mode, "up"));
    assertEquals(await migrateUp(optionsOf(w)), []);
    assertEquals(w.read("sql/migrations/it's a.repeat.sql"), insert(1));
    write(w, "it's a", insert(2));
    await succeeds(w.run(mode, "up"));
    assertEquals([await runs(w), await w.history()], [[1, 2], ["z"]]);
  },
);

testBothModesOn(
  SQLITE,
  "status shows a changed repeatable file as pending, by the log too",
  async (w, mode) => {
    write(w, "a", "SELECT 1;");
    write(w, "b", "SELECT 1;");
    await succeeds(w.run(mode, "up"));
    await succeeds(w.run(mode, "sync"));
    write(w, "b", "SELECT 2;");
    const expected = { applied: [INIT, "a.repeat"], pending: ["b.repeat"], unfinished: [] };
    assertEquals(JSON.parse((await fails(w.cli("status", "--json", "--check"))).stdout), expected);
    assertEquals(await getMigrationStatus(optionsOf(w)), expected);
  },
);

testBothModesOn(
  ["mariadb", "sqlite"],
  "a repeatable file that half ran runs again, even in its old form",
  async (w, mode) => {
    const drop = "-- transaction: false\nDROP VIEW IF EXISTS v;\n";
    write(w, "v", `${drop}CREATE VIEW v AS SELECT 1 AS n;`);
    await succeeds(w.run(mode, "up"));
    write(w, "v", `${drop}oops;`);
    await fails(w.run(mode, "up"), /v\.repeat\.sql/);
    write(w, "v", `${drop}CREATE VIEW v AS SELECT 1 AS n;`);
    await succeeds(w.run(mode, "up"));
    assertEquals(await w.values("SELECT n FROM v"), [1]);
  },
);

testOn(["postgres", "sqlite"], "atomic and dryRun include the repeatable files", async (w) => {
  w.addTables("z");
  write(w, "a", "oops");
  await assertRejects(() => migrateUp({ ...optionsOf(w), atomic: true }), MigrationError, "oops");
  write(w, "a", insert(1));
  for (const option of ["dryRun", "atomic"]) {
    assertEquals(await migrateUp({ ...optionsOf(w), [option]: true }), [INIT, "z", "a.repeat"]);
  }
  assertEquals([await migrateUp(optionsOf(w)), await runs(w)], [[], [1]]);
});

testOn(SQLITE, "to, baseline and down leave the repeatable files alone", async (w) => {
  w.addTables("y", "z");
  write(w, "a", insert(1));
  await w.rows("CREATE TABLE t_y (n)");
  await baselineMigrations({ ...optionsOf(w), name: "y" });
  assertEquals(await migrateUp({ ...optionsOf(w), to: "z" }), ["z"]);
  assertEquals(await migrateUp({ ...optionsOf(w), only: "a.repeat.sql" }), ["a.repeat"]);
  assertEquals(await migrateDown(optionsOf(w)), ["z"]);
});

testOn(SQLITE, "repair makes an unchanged repeatable file run again", async (w) => {
  write(w, "a", "SELECT 1");
  await migrateUp(optionsOf(w));
  await assertRejects(
    () => migrateDown({ ...optionsOf(w), only: "a" }),
    Error,
    "repair with --pending",
  );
  await repairMigration({ ...optionsOf(w), name: "a", state: "pending" });
  assertEquals(await migrateUp(optionsOf(w)), ["a.repeat"]);
});

testOn(SQLITE, "a repeatable file with a history line is refused", async (w) => {
  write(w, "a", "INSERT INTO _migrations (name, id) VALUES ('a', 'a');");
  await assertRejects(() => migrateUp(optionsOf(w)), MigrationError, "delete its history line");
});

testOn(SQLITE, "a script that keeps no checksums says that it cannot run one", async (w) => {
  w.useCommand("mydb %s");
  write(w, "a", "SELECT 1");
  assertMatch((await succeeds(w.cli("up"))).stderr, /the script cannot run \S+a\.repeat\.sql/);
});

Deno.test("repeatable migrations in memory run last, in Flyway's order", async () => {
  const migrations = ["a1", "a_b", "a"].map((name) => ({ name, up: "SELECT 1", repeat: true }));
  migrations.push({ name: "z", up: "SELECT 1" });
  assertEquals(await migrateUp({ migrations, database: "sqlite::memory:" }), [
    "z",
    "a.repeat",
    "a_b.repeat",
    "a1.repeat",
  ]);
});

testOn(
  DATABASES,
  "Flyway's R__ files carry over, and run only if Flyway has not run them so",
  async (w) => {
    const files = {
      "V1__make.sql": "CREATE TABLE t_z (n INTEGER);",
      "views/R__first_rows.sql": `-- é\r\n${insert(1)};\r\n`,
      "views/R__first_rows.sql.conf": "executeInTransaction=false",
      "R__edited.sql": insert(2),
    };
    await w.rows(files["V1__make.sql"]);
    await w.rows(
      "CREATE TABLE flyway_schema_history (installed_rank INTEGER, version TEXT, description TEXT, " +
        "type TEXT, script TEXT, checksum INTEGER, success BOOLEAN)",
    );
    await w.rows(
      "INSERT INTO flyway_schema_history VALUES (1, '1', 'make', 'SQL', 'V1__make.sql', 1, TRUE), " +
        "(2, NULL, 'first rows', 'SQL', 'views/R__first_rows.sql', -1916152621, TRUE), " +
        "(3, NULL, 'edited', 'SQL', 'R__edited.sql', 7, TRUE)",
    );
    assertEquals((await importFiles(w, { files })).notices, []);
    assertEquals(await migrateUp(optionsOf(w)), ["edited.repeat"]);
    assertEquals([await migrateUp(optionsOf(w)), await runs(w)], [[], [2]]);
    assertEquals(await importFiles(w, { files }), { tool: "flyway", added: [], notices: [] });
  },
);

testOn(SQLITE, "the checksums and the log that release 0.3's script stored are read", async (w) => {
  const fixture = fromFileUrl(new URL("testdata/release_0.3/repeatable", import.meta.url));
  cpSync(`${fixture}/sql`, `${w.path}/sql`, { recursive: true });
  using database = new DatabaseSync(":memory:");
  database.exec(Deno.readTextFileSync(`${fixture}/sqlite.sql`));
  const options = { migrations: w.folder, database };
  const status = { applied: [INIT, "0001_notes", "views.repeat"], pending: [], unfinished: [] };
  assertEquals(await getMigrationStatus(options), status);
  assertEquals(JSON.parse((await succeeds(w.cli("status", "--json"))).stdout), status);
  w.edit("sql/migrations/0001_notes.up.sql", (sql) => sql.replace("TEXT", "BLOB"));
  assertEquals(await verifyMigrations(options), { edited: ["0001_notes"], missing: [] });
});
