// What `import` stored in release 0.2, which every later release has to open. The fixture never changes.
import { cpSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { assertEquals, assertRejects } from "@std/assert";
import { fromFileUrl } from "@std/path";
import { tempFolder } from "../../tools/testing/process.ts";
import { getMigrationStatus, migrateUp, MigrationError, verifyMigrations } from "../mod.ts";
import { importFolder } from "./import_folder.ts";

const FIXTURE = fromFileUrl(new URL("../testdata/release_0.2/import", import.meta.url));
const migrations = `${FIXTURE}/sql/migrations`;

function restore(dump) {
  const database = new DatabaseSync(":memory:");
  database.exec(Deno.readTextFileSync(`${FIXTURE}/${dump}`));
  return database;
}

Deno.test("files imported by release 0.2 are found in the other tool's history", async () => {
  using database = restore("before.sql");
  assertEquals(await migrateUp({ migrations, database }), []);
  assertEquals((await getMigrationStatus({ migrations, database })).applied.length, 3);
});

Deno.test("a database taken over by release 0.2 remembers what was undone since", async () => {
  using database = restore("undone.sql");
  assertEquals(await verifyMigrations({ migrations, database }), { edited: [], missing: [] });
  assertEquals(await migrateUp({ migrations, database }), ["0001_first_note"]);
});

Deno.test("import finds nothing new beside the files of release 0.2", async () => {
  using copy = tempFolder();
  cpSync(`${FIXTURE}/sql`, copy.path, { recursive: true });
  const notices = [];
  const { added } = await importFolder({
    source: `${FIXTURE}/drizzle`,
    folder: `${copy.path}/migrations`,
    settings: {},
    onNotice: (message) => notices.push(message),
  });
  assertEquals([added, notices], [[], []]);
});

Deno.test("a file that release 0.2 marked as needing porting does not run", async () => {
  const options = { migrations: `${FIXTURE}/unported`, database: "sqlite::memory:" };
  await assertRejects(() => migrateUp(options), MigrationError, "it is Go code");
});
