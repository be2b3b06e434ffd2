import { DatabaseSync } from "node:sqlite";
import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import {
  DATABASES,
  fails,
  succeeds,
  testBothModesOn,
  testOn,
  testScriptOn,
} from "../../tools/testing/sqlmigrate/suite.ts";
import {
  getMigrationStatus,
  migrateDown,
  migrateUp,
  MigrationError,
  verifyMigrations,
} from "../mod.ts";

const named = (...ups) => ups.map((up, index) => ({ name: "abcdef"[index], up }));

testOn([...DATABASES, "pgbouncer"], "atomic applies all or none, and dryRun none", async (w) => {
  const migrations = named(
    "CREATE TABLE t (n INTEGER PRIMARY KEY)",
    "INSERT INTO t VALUES (1)",
    "SELECT 1;\nINSERT INTO t VALUES (1)",
  );
  const options = { migrations, database: w.url };
  const state = async () => [await w.values("SELECT n FROM t ORDER BY n"), await w.history()];
  await migrateUp({ ...options, count: 1 });
  for (const mode of [{ atomic: true }, { dryRun: true }]) {
    const error = await assertRejects(() => migrateUp({ ...options, ...mode }), MigrationError);
    assertMatch(error.message, /^c\.up\.sql:2: .*every migration of this run was rolled back/);
    assertEquals(await state(), [[], ["a"]]);
  }

  migrations[2].up = "INSERT INTO t SELECT n + 1 FROM t";
  assertEquals(await migrateUp({ ...options, dryRun: true }), ["b", "c"]);
  assertEquals(await state(), [[], ["a"]]);
  assertEquals(await migrateUp({ ...options, atomic: true }), ["b", "c"]);
  assertEquals(await state(), [[1, 2], ["a", "b", "c"]]);

  migrations[2] = { name: "c", up: "edited", down: "DELETE FROM t" };
  assertEquals((await verifyMigrations(options)).edited, ["c"]);
  assertEquals(await migrateDown({ ...options, dryRun: true }), ["c"]);
  assertEquals(await state(), [[1, 2], ["a", "b", "c"]]);
});

testOn(
  ["postgres", "sqlite"],
  "--dry-run reports times, and leaves no table, file or log",
  async (w) => {
    w.addTables("a");
    w.write("sql/migrations/b.up.sql", "INSERT INTO t_a VALUES (1);");
    const { stderr } = await succeeds(w.cli("up", "--apply", "--dry-run"));
    assertMatch(stderr, /^up a \(\d+ ms\)\nup b \(\d+ ms\)\nDry run: 3 ran/m);
    assertEquals([...Deno.readDirSync(w.path)].map(({ name }) => name), ["sql"]);
    assertEquals(w.read("sql/migrations/b.up.sql"), "INSERT INTO t_a VALUES (1);");
    assertEquals([await w.allTables(), w.read("sql/migrations.log")], [[], ""]);

    await succeeds(w.cli("up", "--apply", "--atomic"));
    assertEquals([await w.values("SELECT n FROM t_a"), w.log()], [[1], ["a", "b"]]);
  },
);

const UNSHARABLE = {
  postgres: [
    ["CREATE INDEX CONCURRENTLY ON t (n)"],
    ["ALTER TYPE mood ADD VALUE 'ok'", "SELECT 'ok'::mood"],
    ["ALTER ROLE app SET timezone = 'UTC'", "SELECT 1"],
    ["BEGIN ISOLATION LEVEL SERIALIZABLE; SELECT 1; COMMIT"],
  ],
  mariadb: [["CREATE TABLE t (n INT)"]],
  sqlite: [["VACUUM"], ["PRAGMA journal_mode = WAL"], ["PRAGMA foreign_keys = ON; DELETE FROM t"]],
};

testOn(DATABASES, "what cannot share a transaction is refused before any change", async (w) => {
  for (const ups of UNSHARABLE[w.kind]) {
    for (const option of ["atomic", "dryRun"]) {
      const options = { migrations: named("SELECT 1", ...ups), database: w.url, [option]: true };
      const { message } = await assertRejects(() => migrateUp(options));
      assertMatch(
        message,
        new RegExp(`^b.up.sql: ${option} cannot include .* count: 1 stops before it`),
      );
    }
  }
  assertEquals(await w.allTables(), []);
});

testScriptOn(
  ["sqlite"],
  "the program names its flags, and the count that it gives works",
  async (w) => {
    w.addTables("a");
    w.add("b", "VACUUM;");
    await fails(w.cli("up", "--apply", "--atomic"), /--atomic cannot include .* the count 2 stops/);
    await succeeds(w.cli("up", "2", "--apply", "--atomic"));
    assertEquals(w.log(), ["a"]);
    for (const flag of ["--atomic", "--dry-run", "--lock-timeout=1"]) {
      await fails(w.run("script", "up", flag), /needs --apply/);
    }
  },
);

testOn(
  ["postgres"],
  "in a shared transaction, deferred keys are checked after each file",
  async (w) => {
    const migrations = named(
      "CREATE TABLE t (id INT PRIMARY KEY, parent INT REFERENCES t INITIALLY DEFERRED)",
      "SET search_path = ''; INSERT INTO public.t VALUES (1, 1)",
      "ALTER TABLE t ADD more INT",
      "INSERT INTO t VALUES (2, 3); INSERT INTO t VALUES (3, 1)",
      "INSERT INTO t VALUES (4, 9)",
    );
    const options = { migrations, database: w.url };
    const error = await assertRejects(() => migrateUp({ ...options, dryRun: true }));
    assertMatch(error.message, /^e\.up\.sql: .*violates foreign key/);
    await migrateUp({ ...options, atomic: true, count: 4 });
    assertEquals(await w.values("SELECT id FROM t ORDER BY id"), [1, 2, 3]);
  },
);

testOn(
  ["mariadb"],
  "a dry run makes no table, and refuses one that cannot roll back",
  async (w) => {
    await w.rows("CREATE TABLE t (n INT)");
    const options = {
      migrations: named("INSERT INTO t VALUES (1)"),
      database: w.url,
      dryRun: true,
    };
    await migrateUp(options);
    await w.rows("ALTER TABLE t ENGINE = MyISAM");
    await assertRejects(() => migrateUp(options), MigrationError, "MyISAM");
    assertEquals([await w.allTables(), await w.values("SELECT n FROM t")], [["t"], []]);
  },
);

Deno.test("in a shared transaction, SQLite keeps a rebuilt table's children and checks keys", async () => {
  using database = new DatabaseSync(":memory:");
  const scratch = "CREATE TEMP TABLE scratch (n);";
  const migrations = named(
    `${scratch} CREATE TABLE p (id INTEGER PRIMARY KEY); INSERT INTO p VALUES (1);
     CREATE TABLE c (p REFERENCES p ON DELETE CASCADE); INSERT INTO c VALUES (1)`,
    `PRAGMA foreign_keys=OFF; ${scratch} CREATE TABLE n (id INTEGER PRIMARY KEY);
     INSERT INTO n SELECT * FROM p; DROP TABLE p; ALTER TABLE n RENAME TO p; PRAGMA foreign_keys=ON`,
    "DELETE FROM p",
  );
  for (const mode of [{ atomic: true }, { dryRun: true }]) {
    await assertRejects(() => migrateUp({ migrations, database, ...mode }), Error, "(c to p)");
  }
  assertEquals((await getMigrationStatus({ migrations, database })).applied, []);
  await migrateUp({ migrations, database, atomic: true, count: 2 });
  assertEquals(database.prepare("SELECT * FROM c, pragma_foreign_keys").all().map(Object.values), [[
    1,
    1,
  ]]);
});

testBothModesOn(
  DATABASES,
  "redo undoes the last migration, and applies its edited file",
  async (w, mode) => {
    w.addTables("a", "b");
    await migrateUp({ migrations: w.folder, database: w.url, logFile: `${w.folder}.log` });
    w.edit("sql/migrations/b.up.sql", (sql) => `INSERT INTO t_a VALUES (7);\n${sql}`);
    w.addTables("a2", "c");
    await succeeds(w.run(mode, "redo"));
    assertEquals([await w.values("SELECT n FROM t_a"), await w.tables()], [[7], ["t_a", "t_b"]]);
    assertEquals(w.log(), ["a", "b"]);
    assertEquals((await verifyMigrations({ migrations: w.folder, database: w.url })).edited, []);
  },
);

testBothModesOn(
  ["sqlite"],
  "redo stops at a failure, and never drops the history",
  async (w, mode) => {
    await succeeds(w.run(mode, "up"));
    assertMatch((await succeeds(w.run(mode, "redo"))).stderr, /Nothing to redo/);
    w.add("a", "CREATE TABLE IF NOT EXISTS t (n); INSERT INTO t VALUES (1);", "oops;");
    await succeeds(w.run(mode, "up"));
    await fails(w.run(mode, "redo"), /a\.down\.sql/);
    assertEquals([await w.values("SELECT n FROM t"), w.log()], [[1], ["a"]]);
  },
);

const SERIAL = `CREATE TABLE t (id serial PRIMARY KEY, note text);
INSERT INTO t (note) VALUES ('one'), ('two');
CREATE FUNCTION rewind() RETURNS bigint LANGUAGE sql AS $$ SELECT setval('t_id_seq', 1) $$;
CREATE FUNCTION tidy() RETURNS bigint LANGUAGE sql AS $$ SELECT rewind() $$;`;

function migrateAfterSerial(w, up, options) {
  const migrations = [{ name: "a", up: SERIAL }, { name: "b", up }];
  return migrateUp({ database: w.url, migrations, ...options });
}

testOn(["postgres"], "a dry run refuses what a rollback would not undo", async (w) => {
  await migrateAfterSerial(w, "", { count: 1 });
  for (
    const up of [
      "DELETE FROM t; SELECT pg_catalog.SETVAL ('t_id_seq', 1, false);",
      `SELECT "setval"('t_id_seq', 1)`,
      "INSERT INTO t (id) SELECT setval('t_id_seq', 1) + 10",
      "DO $$ BEGIN PERFORM setval('t_id_seq', 1); END $$",
      "SELECT tidy()",
      "COPY t TO '/nonexistent/t.csv'",
    ]
  ) {
    const error = await assertRejects(() => migrateAfterSerial(w, up, { dryRun: true }));
    assertMatch(error.message, /a rollback would not undo \w+, on line 1; nothing was run/, up);
    assertEquals([error.code, error.needsCommit], ["unsupported", true]);
  }
  assertEquals(await w.values("INSERT INTO t DEFAULT VALUES RETURNING id"), [3]);
});

testOn(["postgres"], "a dry run may insert into a serial column, and restart it", async (w) => {
  await migrateAfterSerial(w, "", { count: 1 });
  const up = `INSERT INTO t (note) /* setval() */ VALUES ('setval(1)');
    TRUNCATE t RESTART IDENTITY; ALTER SEQUENCE t_id_seq RESTART;`;
  assertEquals(await migrateAfterSerial(w, up, { dryRun: true }), ["b"]);
  assertEquals(await w.values("INSERT INTO t DEFAULT VALUES RETURNING id > 2"), [true]);
});

testOn(["mariadb"], "a dry run refuses to write a file", async (w) => {
  const migrations = [{ name: "a", up: "SELECT 1 INTO OUTFILE '/nonexistent/t.csv'" }];
  const running = () => migrateUp({ database: w.url, migrations, dryRun: true });
  await assertRejects(running, Error, "a rollback would not undo into outfile");
});

testOn(["postgres"], "a failed run does not claim to have undone setval", async (w) => {
  const running = () => migrateAfterSerial(w, "SELECT 1 / 0", { atomic: true });
  await assertRejects(running, Error, "rolled back, except for what setval may have done");
});

testOn(["postgres"], "needsCommit tells what cannot be atomic from what is wrong", async (w) => {
  const outcomes = {
    "VACUUM": ["unsupported", true],
    "DO $$ BEGIN EXECUTE 'VACUUM'; END $$": ["migration-failed", true],
    "SELECT 1 / 0": ["migration-failed", false],
  };
  for (const [up, expected] of Object.entries(outcomes)) {
    const error = await assertRejects(() => migrateAfterSerial(w, up, { atomic: true }));
    assertEquals([error.code, error.needsCommit], expected, up);
  }
  assertEquals(await w.tables(), []);
});
