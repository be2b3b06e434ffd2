// Two folders on one database, and renamed files.
import { assertEquals, assertMatch } from "@std/assert";
import { importFiles } from "../../tools/testing/sqlmigrate/other_tools.ts";
import {
  DATABASES,
  fails,
  succeeds,
  testBothModesOn,
  testOn,
} from "../../tools/testing/sqlmigrate/suite.ts";
import { INIT } from "../../tools/testing/sqlmigrate/workspace.ts";
import { getMigrationStatus, migrateUp, verifyMigrations } from "../mod.ts";

const SQLITE = ["sqlite"];
const optionsOf = (w) => ({ migrations: w.folder, database: w.url });
const line = (name, id) => `INSERT INTO _migrations (name, id) VALUES ('${name}', '${id}');\n`;
const write = (w, name, sql) => w.write(`sql/migrations/${name}.up.sql`, sql);
const imported = (table) =>
  `-- imported_tool: goose\n-- imported_version: 1\nCREATE TABLE ${table} (n);\n`;

/** Leaves the folder as a second application's would be: initialised, with an empty log. */
function switchFolder(w) {
  for (const { name } of [...Deno.readDirSync(w.folder)]) {
    if (!name.startsWith(INIT) && !name.startsWith("_")) Deno.removeSync(`${w.folder}/${name}`);
  }
  w.write("sql/migrations.log", "");
}

testBothModesOn(SQLITE, "two imported folders with a version 1 both run", async (w, mode) => {
  for (const table of ["users", "invoices"]) {
    switchFolder(w);
    await importFiles(w, {
      folder: table,
      files: { [`1_${table}.up.sql`]: `CREATE TABLE ${table} (n);` },
    });
    await succeeds(w.run(mode, "up"));
  }
  assertEquals(await w.tables(), ["invoices", "users"]);
});

testBothModesOn(
  DATABASES,
  "another folder's migration of the same name is refused",
  async (w, mode) => {
    w.add("init", "CREATE TABLE users (n INTEGER);");
    await succeeds(w.run(mode, "up"));
    switchFolder(w);
    w.add("init", "CREATE TABLE invoices (n INTEGER);");
    await fails(w.run(mode, "up"), /init is in the history with another id.* rename it/);
    assertEquals((await getMigrationStatus(optionsOf(w))).pending, ["init"]);

    switchFolder(w);
    w.add("init-invoices", "CREATE TABLE invoices (n INTEGER);");
    await succeeds(w.run(mode, "up"));
    assertEquals(await w.tables(), ["invoices", "users"]);
  },
);

testBothModesOn(
  SQLITE,
  "another folder's row is neither trusted nor undone by a synced log",
  async (w, mode) => {
    w.add("init", "CREATE TABLE users (n);");
    await succeeds(w.run(mode, "up"));
    w.add("init", "CREATE TABLE invoices (n);", "DROP TABLE users;");
    await fails(w.run(mode, "up"), /with another id/);
    await fails(w.run(mode, "down"), /with another id/);
    assertEquals(await w.tables(), ["users"]);
  },
);

testBothModesOn(
  SQLITE,
  "another folder's migration with the same id is refused",
  async (w, mode) => {
    write(w, "users", `CREATE TABLE users (n);\n${line("users", "00000002")}`);
    await succeeds(w.run(mode, "up"));
    switchFolder(w);
    write(w, "invoices", `CREATE TABLE invoices (n);\n${line("invoices", "00000002")}`);
    await fails(w.run(mode, "up"), /invoices has the id of users .* give it another id/);
    w.edit("sql/migrations/invoices.up.sql", (sql) => sql.replace("00000002", "00000003"));
    await succeeds(w.run(mode, "up"));
    assertEquals(await w.tables(), ["invoices", "users"]);
  },
);

testBothModesOn(
  SQLITE,
  "an imported file's id alone does not match a row with no checksum",
  async (w, mode) => {
    write(w, "1_users", imported("users") + line("1_users", "0badc0de"));
    await migrateUp(optionsOf(w));
    await w.rows("DROP TABLE _migrations_state");
    switchFolder(w);
    write(w, "1_invoices", imported("invoices") + line("1_invoices", "0badc0de"));
    await verifyMigrations(optionsOf(w));
    await fails(w.run(mode, "up"), /1_invoices has the id of 1_users/);
  },
);

for (
  const [rows, change] of [["checksums", "SELECT 1"], [
    "no checksums",
    "DROP TABLE _migrations_state",
  ]]
) {
  testBothModesOn(
    SQLITE,
    `a file renamed in its history line too stays applied, with ${rows}`,
    async (w, mode) => {
      write(w, "a", `CREATE TABLE t (n);\n${line("a", "5e1f09ac")}`);
      await migrateUp(optionsOf(w));
      await w.rows(change);
      switchFolder(w);
      write(w, "b", `CREATE TABLE t (n);\n${line("b", "5e1f09ac")}`);
      await succeeds(w.run(mode, "up"));
      assertEquals(await w.history(), ["a"]);
    },
  );
}

testBothModesOn(
  DATABASES,
  "a renamed file that lost its history line does not run twice",
  async (w, mode) => {
    const sql = "INSERT INTO t_a VALUES (1)";
    w.addTables("a");
    write(w, "b_fill", sql);
    await succeeds(w.run(mode, "up"));
    Deno.removeSync(`${w.folder}/b_fill.up.sql`);
    write(w, "c_fill", sql);
    await fails(w.run(mode, "up"), /c_fill has the SQL of b_fill.* repair c_fill --applied/);

    await succeeds(w.cli("repair", "c_fill", "--applied"));
    await succeeds(w.run(mode, "up"));
    assertEquals([await w.values("SELECT n FROM t_a"), await w.history()], [[1], ["a", "c_fill"]]);
  },
);

testBothModesOn(
  SQLITE,
  "the same SQL runs again while its first file is there, renamed or not",
  async (w, mode) => {
    w.addTables("a");
    w.add("b", "INSERT INTO t_a VALUES (1);");
    await succeeds(w.run(mode, "up"));
    for (const half of ["up", "down"]) {
      Deno.renameSync(
        `${w.folder}/b.${half}.sql`,
        `${w.folder}/b2.${half}.sql`,
      );
    }
    w.add("c", "INSERT INTO t_a VALUES (1);");
    await succeeds(w.run(mode, "up"));
    assertEquals(await w.values("SELECT n FROM t_a"), [1, 1]);
  },
);

testOn(SQLITE, "a database that is ahead of the folder is only a notice", async (w) => {
  w.addTables("a", "c");
  await migrateUp(optionsOf(w));
  Deno.removeSync(`${w.folder}/c.up.sql`);
  w.addTables("b");
  const notices = [];
  const options = { ...optionsOf(w), atomic: true, onNotice: (text) => notices.push(text) };
  assertEquals(await migrateUp(options), ["b"]);
  assertMatch(notices.join(), /c was applied, but its file is gone/);
});
