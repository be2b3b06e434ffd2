// What release 0.1 stored, which every later release has to open. The fixture never changes.
import { cpSync } from "node:fs";
import { assertEquals } from "@std/assert";
import { fromFileUrl } from "@std/path";
import { DATABASES, succeeds, testOn, testScriptOn } from "../tools/testing/sqlmigrate/suite.ts";
import { INIT } from "../tools/testing/sqlmigrate/workspace.ts";
import { getMigrationStatus, migrateDown, repairMigration, verifyMigrations } from "./mod.ts";

const FIXTURE = fromFileUrl(new URL("testdata/release_0.1", import.meta.url));
const APPLIED = [INIT, "2026-01-05-001000_add-notes", "2026-01-06-001000_first-note"];
const HALF_DONE = "2026-01-07-001000_half-done";

testOn(DATABASES, "the tables of release 0.1 keep their checksums and their mark", async (w) => {
  for (const sql of Deno.readTextFileSync(`${FIXTURE}/${w.kind}.sql`).split(";\n")) {
    if (!/^(PRAGMA|BEGIN|COMMIT|$)/.test(sql)) await w.rows(sql);
  }
  const options = { migrations: `${FIXTURE}/sql/migrations`, database: w.url };
  const stored = "SELECT checksum FROM _migrations_state WHERE checksum IS NOT NULL";
  assertEquals((await w.values(stored)).length, APPLIED.length);
  assertEquals(await verifyMigrations(options), { edited: [], missing: [] });
  assertEquals(await getMigrationStatus(options), {
    applied: APPLIED,
    pending: [HALF_DONE],
    unfinished: [{ name: HALF_DONE, direction: "up", statement: 2, line: 3 }],
  });
  await repairMigration({ ...options, name: HALF_DONE, state: "pending" });
  assertEquals(await migrateDown({ ...options, count: Infinity }), APPLIED.toReversed());
  assertEquals(await w.allTables(), []);
});

testScriptOn(["sqlite"], "the folder and the log of release 0.1 are read", async (w) => {
  cpSync(`${FIXTURE}/sql`, `${w.path}/sql`, { recursive: true });
  const { stdout } = await succeeds(w.cli("status", "--json"));
  assertEquals(JSON.parse(stdout), { applied: APPLIED, pending: [HALF_DONE], unfinished: [] });
  await succeeds(w.run("script", "sync"));
  await succeeds(w.run("script", "up", "3"));
  assertEquals(
    w.read("sql/migrations.log"),
    Deno.readTextFileSync(`${FIXTURE}/sql/migrations.log`),
  );
});
