import { DatabaseSync } from "node:sqlite";
import { assertEquals, assertMatch, assertNotMatch, assertRejects } from "@std/assert";
import { delay } from "@std/async/delay";
import { tempFolder } from "../../../tools/testing/process.ts";
import {
  fails,
  succeeds,
  testBothModesOn,
  testScriptOn,
} from "../../../tools/testing/sqlmigrate/suite.ts";
import { getMigrationStatus, migrateUp, MigrationError } from "../../mod.ts";

const SQLITE = ["sqlite"];
const FAMILY = `CREATE TABLE parent (id INTEGER PRIMARY KEY);
CREATE TABLE child (parent INTEGER REFERENCES parent ON DELETE CASCADE);
INSERT INTO parent VALUES (1), (2);
INSERT INTO child VALUES (1), (2);`;
const REBUILD = `CREATE TABLE new_parent (id INTEGER PRIMARY KEY, more TEXT);
INSERT INTO new_parent (id) SELECT id FROM parent;
DROP TABLE parent;
ALTER TABLE new_parent RENAME TO parent;`;

testBothModesOn(SQLITE, "rebuilding a table keeps its children, and is atomic", async (w, mode) => {
  const asDocumented = (sql) =>
    `PRAGMA foreign_keys=OFF;\nBEGIN;\n${sql}\nCOMMIT;\nPRAGMA foreign_keys=ON;`;
  w.add("a", FAMILY);
  w.add("b", REBUILD);
  w.add("c", asDocumented(REBUILD));
  w.add("d", asDocumented("DELETE FROM parent WHERE id = 1;"));
  await fails(w.run(mode, "up"), /leaves rows that break a foreign key/, /d\.up\.sql/);
  assertEquals(await w.values("SELECT id FROM parent JOIN child ON id = parent"), [1, 2]);
  assertEquals(await w.history(), ["a", "b", "c"]);
});

testBothModesOn(
  SQLITE,
  "pragmas work first in a file and later, and end with it",
  async (w, mode) => {
    w.add("a", `PRAGMA journal_mode = WAL;\nPRAGMA synchronous = NORMAL;\n${FAMILY}`);
    w.add("b", "PRAGMA foreign_keys = ON; -- cascade\nDELETE FROM parent WHERE id = 1;");
    w.add("c", REBUILD);
    w.add(
      "d",
      "UPDATE parent SET more = 1;\nPRAGMA foreign_keys = ON;\nDELETE FROM parent;\nVACUUM;",
    );
    w.add(
      "e",
      "PRAGMA user_version = 7;\nPRAGMA foreign_keys = ON;\nINSERT INTO child VALUES (9);",
    );
    await fails(w.run(mode, "up"), /FOREIGN KEY constraint failed/);
    assertEquals(await w.history(), ["a", "b", "c", "d"]);
    assertEquals(await w.values("SELECT * FROM child"), []);
    assertEquals(await w.values("SELECT * FROM pragma_journal_mode, pragma_user_version"), [
      "wal",
      0,
    ]);
  },
);

testBothModesOn(SQLITE, "rows that already broke a foreign key block nothing", async (w, mode) => {
  w.add("a", `-- transaction: false\nPRAGMA foreign_keys=OFF;\n${FAMILY}\nDELETE FROM parent;`);
  w.addTables("b");
  await succeeds(w.run(mode, "up"));
  assertEquals(await w.history(), ["a", "b"]);
});

testBothModesOn(
  SQLITE,
  "triggers, temporary tables and double quotes work as in the client",
  async (w, mode) => {
    const scratch = "CREATE TEMP TABLE scratch (n); ATTACH ':memory:' AS side;";
    w.add(
      "a",
      `.headers on
CREATE TABLE [a;b] (n); CREATE TABLE t (text); ${scratch}
CREATE TRIGGER note AFTER INSERT ON [a;b] BEGIN
  INSERT INTO t VALUES (CASE WHEN 1 THEN 'x;' END);
  INSERT INTO t VALUES ('END;');
END;`,
    );
    w.add("b", `${scratch} INSERT INTO [a;b] VALUES (1); INSERT INTO t VALUES ("quoted");`);
    w.add("c", "VACUUM; UPDATE t SET text = text; INSERT INTO t VALUES (changes());");
    await succeeds(w.run(mode, "up"));
    assertEquals(await w.values("SELECT text FROM t"), ["x;", "END;", "quoted", 3]);
  },
);

testScriptOn(SQLITE, "what only the client has points to the script, which runs it", async (w) => {
  const onlyInClient = [
    "CREATE TABLE t AS SELECT value FROM generate_series(1, 3);",
    "SELECT 'a' REGEXP 'a';",
    "PRAGMA writable_schema = ON; UPDATE sqlite_master SET sql = sql;",
    ".import /dev/null t",
  ];
  for (const [index, sql] of onlyInClient.entries()) {
    w.add(`m${index}`, sql);
    await fails(w.run("direct", "up"), /up\.sql:1: .*run it with the script/);
    await succeeds(w.run("script", "up"));
  }
});

Deno.test("an application's connection is left as it was found, after a failure too", async () => {
  using folder = tempFolder();
  using database = new DatabaseSync(`${folder.path}/app.db`, { timeout: 123 });
  using _reader = new DatabaseSync(`${folder.path}/app.db`);
  database.exec("PRAGMA journal_mode = WAL; CREATE TEMP TABLE mine (n)");
  const state = () => [
    ...["foreign_keys", "journal_mode", "busy_timeout", "synchronous", "locking_mode"]
      .map((name) => database.prepare(`PRAGMA ${name}`).get()),
    database.prepare("SELECT name FROM temp.sqlite_master").all(),
    database.isTransaction,
  ];
  const before = state();
  const migrations = [
    { name: "a", up: FAMILY },
    { name: "b", up: `PRAGMA synchronous = OFF; CREATE TEMP TABLE theirs (n); ${REBUILD}` },
    { name: "c", up: "SELECT 'é',\n1,\nnope" },
  ];
  const error = await assertRejects(() => migrateUp({ migrations, database }), MigrationError);
  assertEquals(error.message, "c.up.sql:3: no such column: nope; it was rolled back");
  assertEquals(state(), before);
  assertEquals(database.prepare("SELECT * FROM child").all().length, 2);
  assertEquals([...Deno.readDirSync(folder.path)].map(({ name }) => name).sort(), [
    "app.db",
    "app.db-shm",
    "app.db-wal",
  ]);

  database.exec("BEGIN");
  await assertRejects(
    () => migrateUp({ migrations, database }),
    MigrationError,
    "in a transaction",
  );
});

Deno.test("a file that turns the journal off does not turn it off for the next", async () => {
  using folder = tempFolder();
  const migrations = [
    { name: "a", up: "PRAGMA journal_mode = OFF" },
    { name: "b", up: "CREATE TABLE t AS SELECT * FROM pragma_journal_mode" },
  ];
  await migrateUp({ migrations, database: `sqlite:${folder.path}/app.db` });
  using database = new DatabaseSync(`${folder.path}/app.db`);
  assertEquals(database.prepare("SELECT * FROM t").get().journal_mode, "delete");
});

Deno.test("reading the status makes no database file", async () => {
  using folder = tempFolder();
  const migrations = [{ name: "a", up: "" }];
  const { pending } = await getMigrationStatus({
    migrations,
    database: `sqlite:${folder.path}/a.db`,
  });
  assertEquals([pending, [...Deno.readDirSync(folder.path)]], [["a"], []]);
});

Deno.test("a file that is no database is named as such, and left alone", async () => {
  using folder = tempFolder();
  const path = `${folder.path}/notes.txt`;
  Deno.writeTextFileSync(path, "some notes\n".repeat(100));
  const error = await assertRejects(() =>
    migrateUp({ migrations: [], database: `sqlite:${path}` })
  );
  assertMatch(error.message, /file is not a database/);
  assertEquals([...Deno.readDirSync(folder.path)].length, 1);
});

/** As drizzle-kit writes two rebuilds: foreign keys are on again after the first. */
const TWO_REBUILDS = `PRAGMA foreign_keys=OFF;--> statement-breakpoint
CREATE TABLE new_other (n); DROP TABLE other; ALTER TABLE new_other RENAME TO other;
PRAGMA foreign_keys=ON;--> statement-breakpoint
${REBUILD}`;

testBothModesOn(
  SQLITE,
  "a rebuild with foreign keys on keeps its children, or is refused",
  async (w, mode) => {
    w.add("a", `${FAMILY} CREATE TABLE other (n);`);
    w.add("b", TWO_REBUILDS);
    w.add("c", `PRAGMA foreign_keys = ON;\n${REBUILD}`);
    await succeeds(w.run(mode, "up"));
    for (
      const sql of [
        `${TWO_REBUILDS} VACUUM;`,
        `${TWO_REBUILDS} DELETE FROM parent WHERE id = 1;`,
        `PRAGMA foreign_keys = ON; BEGIN; PRAGMA foreign_keys = OFF;\n\n\n${REBUILD} COMMIT;`,
      ]
    ) {
      w.add("d", sql);
      await fails(w.run(mode, "up"), /d\.up\.sql:6: foreign keys are on here/);
    }
    w.add("d", `${TWO_REBUILDS.replace("=ON", "=OFF")} VACUUM;`);
    await succeeds(w.run(mode, "up"));
    assertEquals(await w.values("SELECT parent FROM child"), [1, 2]);
  },
);

Deno.test("a URL's parameters are no part of the file's name", async () => {
  using folder = tempFolder();
  const files = () => [...Deno.readDirSync(folder.path)].map(({ name }) => name);
  const options = (scheme, query) => ({
    migrations: [{ name: "a", up: "" }],
    database: `${scheme}${folder.path}/a.db?${query}`,
  });
  const isWindows = Deno.build.os === "windows";
  for (const scheme of ["sqlite:", "sqlite://", "file:", isWindows ? "file:///" : "file://"]) {
    assertEquals((await getMigrationStatus(options(scheme, "mode=rwc"))).pending, ["a"]);
    await migrateUp(options(scheme, "mode=memory"));
    await assertRejects(() => migrateUp(options(scheme, "mode=rw")), Error, "there is no database");
    await assertRejects(() => migrateUp(options(scheme, "vfs=unix-none")), Error, '"vfs"');
    await assertRejects(() => migrateUp(options(scheme, "_pragma=key(x)")), Error, '"_key"');
    assertEquals(files(), []);
  }
  const usual = options("sqlite://", "mode=rwc&cache=shared&_fk=1&_pragma=busy_timeout(5000)");
  await migrateUp(usual);
  assertEquals(files(), ["a.db"]);
  assertEquals((await getMigrationStatus(options("file:", "mode=ro"))).applied, ["a"]);

  // Windows allows no ? in a name.
  if (isWindows) return;
  Deno.renameSync(`${folder.path}/a.db`, usual.database.slice("sqlite://".length));
  await assertRejects(() => migrateUp(usual), Error, `rename it to ${folder.path}/a.db`);
});

Deno.test("a run that waits for a writer lets it commit", async () => {
  using folder = tempFolder();
  using writer = new DatabaseSync(`${folder.path}/app.db`);
  const migrations = [{ name: "a", up: "CREATE TABLE t (n)" }];
  const database = `sqlite:${folder.path}/app.db`;
  await migrateUp({ migrations, database });
  writer.exec("BEGIN; INSERT INTO t VALUES (1)");
  migrations.push({ name: "b", up: "UPDATE t SET n = 2" });
  const { promise: started, resolve: onProgress } = Promise.withResolvers();
  const running = migrateUp({ migrations, database, onProgress });
  await started;
  await delay(1);
  writer.exec("COMMIT");
  await running;
  assertEquals(writer.prepare("SELECT n FROM t").get().n, 2);
});

for (const [kind, rest] of [["in a transaction", ""], ["before a VACUUM", "VACUUM;"]]) {
  testBothModesOn(SQLITE, `a skipped cascade ${kind} is refused, with a cure`, async (w, mode) => {
    w.add("a", FAMILY);
    w.add("b", `DELETE FROM "Parent" WHERE id = 1;\n${rest}`);
    const { stderr } = await fails(w.run(mode, "up"));
    assertEquals(await w.values("SELECT id FROM parent"), [1, 2]);
    assertNotMatch(stderr, /transaction: false/);
    const cure = /start the file with (PRAGMA \w+=\w+)/.exec(stderr)[1];
    w.edit("sql/migrations/b.up.sql", (text) => `${cure};\n${text}`);
    await succeeds(w.run(mode, "up"));
    assertEquals(await w.values("SELECT parent FROM child"), [2]);
  });
}

Deno.test("outside a transaction, only changes that would skip a cascade are refused", async () => {
  const keys =
    "CREATE TABLE tag (name UNIQUE); CREATE TABLE use (tag REFERENCES tag (name) ON UPDATE CASCADE);";
  const isRefused = {
    "-- transaction: false\nDELETE FROM main.parent": true,
    "REPLACE INTO [parent] VALUES (1)": true,
    "WITH old AS (SELECT 1) DELETE FROM parent WHERE id IN old": true,
    "UPDATE tag SET name = 'new'": true,
    "CREATE TABLE p (id PRIMARY KEY); CREATE TABLE c (p REFERENCES p); DELETE FROM p": true,
    "DELETE FROM parent; PRAGMA foreign_keys=ON": true,
    "PRAGMA foreign_keys=OFF; DELETE FROM parent": false,
    "DELETE FROM child": false,
    "UPDATE parent SET id = id": false,
  };
  for (const [sql, expected] of Object.entries(isRefused)) {
    const migrations = [{ name: "a", up: FAMILY + keys }, { name: "b", up: `${sql}; VACUUM;` }];
    const outcome = await migrateUp({ migrations, database: "sqlite::memory:" }).catch(String);
    assertEquals(/with the keys off.*it changed nothing/.test(outcome), expected, sql);
    assertEquals(Array.isArray(outcome), !expected, sql);
  }
});
