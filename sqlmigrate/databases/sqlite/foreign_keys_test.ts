import { assertEquals, assertRejects } from "@std/assert";
import { DatabaseSync } from "node:sqlite";
import { migrateUp, MigrationError } from "../../mod.ts";

const FAMILY = `CREATE TABLE parent (id INTEGER PRIMARY KEY);
CREATE TABLE child (id REFERENCES parent ON DELETE CASCADE);
INSERT INTO parent VALUES (1); INSERT INTO child VALUES (1);`;
const copy = (from, to) =>
  `CREATE TABLE ${to} (id INTEGER PRIMARY KEY); INSERT INTO ${to} SELECT * FROM ${from};`;
const DROP = `${copy("parent", "new")} DROP TABLE parent;`;
const RENAME = 'ALTER TABLE new RENAME TO "parent";';
const [ON, OFF] = ["PRAGMA foreign_keys=ON;", "PRAGMA foreign_keys=OFF;"];

async function migrate(database, sql) {
  database.exec(FAMILY);
  await migrateUp({ database, migrations: [{ name: "a", up: `-- transaction: false\n${sql}` }] });
}

const children = (database) => database.prepare("SELECT * FROM child").all().length;

Deno.test("a bare rebuild is refused however foreign keys came to be on", async () => {
  for (
    const sql of [
      `PRAGMA "foreign_keys"=ON; ${DROP} ${RENAME}`,
      `PRAGMA foreign_keys = /* again */ +1; ${DROP} ${RENAME}`,
      `${ON} ${DROP} ${OFF} ${RENAME}`,
      `${ON} SAVEPOINT s; ${OFF} ${DROP} ${RENAME} RELEASE s;`,
      `ALTER TABLE parent RENAME TO old; ${ON} ${copy("old", "parent")} DROP TABLE old;`,
    ]
  ) {
    using database = new DatabaseSync(":memory:");
    await assertRejects(() => migrate(database, sql), MigrationError, "foreign keys are on here");
    assertEquals(children(database), 1, sql);
  }
});

Deno.test("a bare rebuild runs once foreign keys are really off", async () => {
  using database = new DatabaseSync(":memory:");
  await migrate(database, `${ON} SAVEPOINT s; RELEASE s; ${OFF} ${DROP} ${RENAME} ${ON}`);
  assertEquals(children(database), 1);
});
