import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { join } from "@std/path";
import { DATABASES, fails, succeeds, testOn } from "../tools/testing/sqlmigrate/suite.ts";
import type { Workspace } from "../tools/testing/sqlmigrate/workspace.ts";
import { backupDatabase, migrateUp, MigrationError, restoreDatabase } from "./mod.ts";

/** Makes the table `notes`, with the row 1, and backs that up. Then it adds the row 2. */
async function backedUp(workspace: Workspace, more = "") {
  const options = { database: workspace.url, file: join(workspace.path, "monday.backup") };
  workspace.add(
    "001_notes",
    `CREATE TABLE notes (n INTEGER); INSERT INTO notes VALUES (1);\n${more}`,
  );
  await migrateUp({ database: workspace.url, migrations: workspace.folder });
  await backupDatabase(options);
  await workspace.rows("INSERT INTO notes VALUES (2)");
  return options;
}

function notes(workspace: Workspace) {
  return workspace.values("SELECT n FROM notes ORDER BY n");
}

testOn(DATABASES, "restore brings back the rows, the tables and the log", async (workspace) => {
  await backedUp(workspace);
  workspace.addTables("002");
  await succeeds(workspace.cli("up", "--apply"));
  const { stderr } = await succeeds(workspace.cli("restore", "monday.backup", "--yes"));
  assertMatch(stderr, /is kept in .*before-restore-/);
  assertEquals(await notes(workspace), [1]);
  assertEquals(await workspace.tables(), ["notes"]);
  assertEquals([await workspace.history(), workspace.log()], [["001_notes"], ["001_notes"]]);
});

testOn(DATABASES, "restoring the safety copy undoes a restore", async (workspace) => {
  const options = await backedUp(workspace);
  const safetyCopy = join(workspace.path, "kept");
  assertEquals(await restoreDatabase({ ...options, safetyCopy }), {
    safetyCopy,
    wasDamaged: false,
  });
  await restoreDatabase({ ...options, file: safetyCopy });
  assertEquals(await notes(workspace), [1, 2]);
});

testOn(["sqlite"], "a damaged database is moved aside with its -wal", async (workspace) => {
  const options = await backedUp(workspace);
  workspace.write("app.db", "not a database ".repeat(500));
  workspace.write("app.db-wal", "its last rows");
  const safetyCopy = join(workspace.path, "kept");
  assertEquals(await restoreDatabase({ ...options, safetyCopy }), { safetyCopy, wasDamaged: true });
  assert(workspace.read("kept").startsWith("not a database"));
  assertEquals(workspace.read("kept-wal"), "its last rows");
  assertEquals(await notes(workspace), [1]);
});

testOn(["sqlite"], "a missing database is restored, with no safety copy", async (workspace) => {
  const options = await backedUp(workspace);
  Deno.removeSync(join(workspace.path, "app.db"));
  assertEquals(await restoreDatabase(options), { wasDamaged: false });
  assertEquals(await notes(workspace), [1]);
});

testOn(DATABASES, "a backup that is cut anywhere changes nothing", async (workspace) => {
  const options = await backedUp(workspace);
  const whole = Deno.readFileSync(options.file);
  for (const length of [0, 20, whole.length >> 1, whole.length - 4096, whole.length - 1]) {
    Deno.writeFileSync(options.file, whole.subarray(0, length));
    const error = await assertRejects(() => restoreDatabase(options), MigrationError);
    assertEquals(error.code, "invalid-backup", error.message);
  }
  await fails(workspace.cli("restore", "monday.backup", "--yes"), /cut short.*nothing was changed/);
  assertEquals(await notes(workspace), [1, 2]);
});
