import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import {
  applyAsOtherTool,
  importFiles,
  OTHER_PROJECTS,
  STEPS,
} from "../../tools/testing/sqlmigrate/other_tools.ts";
import {
  DATABASES,
  fails,
  succeeds,
  testBothModesOn,
  testOn,
  testScriptOn,
} from "../../tools/testing/sqlmigrate/suite.ts";
import { PASSWORD, USER } from "../../tools/testing/sqlmigrate/servers.ts";
import { getMigrationStatus, migrateDown, migrateUp, MigrationError } from "../mod.ts";

const SQLITE = ["sqlite"];
const { dbmate, flyway, "golang-migrate": golangMigrate } = OTHER_PROJECTS;
const optionsOf = (w) => ({ migrations: w.folder, database: w.url });
const cents = async (w) => (await w.values("SELECT cents FROM prices")).join();

async function refused(w, pattern) {
  const before = await w.allTables();
  const error = await assertRejects(() => migrateUp(optionsOf(w)), MigrationError);
  assertMatch(error.message, pattern);
  assertEquals([error.code, await w.allTables()], ["other-history", before]);
}

for (const [name, project] of Object.entries(OTHER_PROJECTS)) {
  const kinds = name === "supabase" ? ["postgres"] : DATABASES;
  testOn(kinds, `what ${name} applied is recorded, and only the rest runs`, async (w) => {
    await applyAsOtherTool(w, project);
    w.addTables("ours");
    await refused(w, new RegExp(`history of ${name} .* import FOLDER.* baseline NAME`, "i"));
    for (const half of ["up", "down"]) Deno.removeSync(`${w.folder}/ours.${half}.sql`);

    const { added } = await importFiles(w, project);
    const selectOld = `SELECT count(*) FROM ${/TABLE (\S+)/.exec(project.history[0])[1]}`
      .replace(w.kind === "postgres" ? "" : "drizzle.", "");
    const [tables, oldRows] = [await w.allTables(), await w.values(selectOld)];
    assertEquals((await getMigrationStatus(optionsOf(w))).pending, [added[2]]);
    assertEquals(await w.allTables(), tables);
    assertEquals(await migrateUp(optionsOf(w)), [added[2]]);
    assertEquals([await cents(w), await w.history()], ["301", added]);
    assertEquals(await w.values(selectOld), oldRows);
  });
}

testScriptOn(
  ["postgres", "mariadb"],
  "the script stops, and goes on once --apply has taken over",
  async (w) => {
    await applyAsOtherTool(w, dbmate);
    await importFiles(w, dbmate);
    await fails(
      w.run("script", "up"),
      /schema_migrations holds .* run sql-migrate up --apply once/,
    );
    assertEquals(await w.allTables(), ["prices", "schema_migrations"]);
    await succeeds(w.run("direct", "up"));
    await succeeds(w.run("script", "down"));
    await succeeds(w.run("script", "up"));
    assertEquals(await cents(w), "301");
  },
);

testBothModesOn(
  SQLITE,
  "another tool's history is refused until told what to do",
  async (w, mode) => {
    await applyAsOtherTool(w, golangMigrate);
    w.add("1_make", STEPS[0].replace("TABLE", "TABLE IF NOT EXISTS"));
    w.add("2_scale", STEPS[1]);
    await fails(w.run(mode, "up"), /import FOLDER/, /baseline NAME/, /--ignore-other-history/);
    assertEquals(await w.allTables(), ["prices", "schema_migrations"]);

    Deno.copyFileSync(`${w.path}/app.db`, `${w.path}/copy.db`);
    await succeeds(w.cli("baseline", "2_scale"));
    w.add("3_add", STEPS[2]);
    await succeeds(w.run(mode, "up"));
    assertEquals(await cents(w), "301");

    Deno.renameSync(`${w.path}/copy.db`, `${w.path}/app.db`);
    w.write("sql/migrations.log", "");
    await succeeds(w.run(mode, "up", "--ignore-other-history"));
    assertEquals(await cents(w), "30001,301");
  },
);

testBothModesOn(SQLITE, "a history with no migration in it stops nothing", async (w, mode) => {
  await w.rows(OTHER_PROJECTS.goose.history[0]);
  await w.rows("INSERT INTO goose_db_version VALUES (1, 0, TRUE)");
  await w.rows(dbmate.history[0]);
  await importFiles(w, dbmate);
  await succeeds(w.run(mode, "up"));
  assertEquals(await cents(w), "301");
});

testOn(DATABASES, "a migration that was undone here runs again", async (w) => {
  await applyAsOtherTool(w, dbmate);
  const { added } = await importFiles(w, dbmate);
  await migrateUp(optionsOf(w));
  await migrateDown({ ...optionsOf(w), count: Infinity });
  assertEquals((await migrateUp(optionsOf(w))).slice(1), added);
  assertEquals(await cents(w), "301");
});

testScriptOn(DATABASES, "what the script ran and undid is not taken over", async (w) => {
  await applyAsOtherTool(w, dbmate);
  await w.rows("DROP TABLE prices");
  await importFiles(w, dbmate);
  await succeeds(w.run("script", "up", "--ignore-other-history"));
  await succeeds(w.run("script", "down", "3"));
  await succeeds(w.run("direct", "up"));
  assertEquals(await cents(w), "301");
});

testOn(SQLITE, "half of our own first migration is not taken for another tool's", async (w) => {
  const half = `-- migrate:up transaction:false\n${STEPS[0]}\nSELECT * FROM nowhere;`;
  await importFiles(w, { files: { "001_half.sql": half } });
  await fails(w.run("direct", "up"), /marked unfinished/);
  const notices = [];
  const status = await getMigrationStatus({ ...optionsOf(w), onNotice: (n) => notices.push(n) });
  assertEquals([status.unfinished.length, notices], [1, []]);
});

testScriptOn(SQLITE, "what the old tool applies between two imports follows too", async (w) => {
  await applyAsOtherTool(w, dbmate);
  await importFiles(w, dbmate);
  await succeeds(w.run("direct", "up"));
  await w.rows("INSERT INTO schema_migrations VALUES ('004')");
  await importFiles(w, { files: { "004_scale.sql": `-- migrate:up\n${STEPS[1]}` } });
  await fails(w.run("script", "up"), /up --apply/);
  assertEquals([await migrateUp(optionsOf(w)), await cents(w)], [[], "301"]);
});

testOn(DATABASES, "runners that start together take over once", async (w) => {
  await applyAsOtherTool(w, golangMigrate);
  const { added } = await importFiles(w, golangMigrate);
  const runs = await Promise.all([1, 2, 3].map(() => migrateUp(optionsOf(w))));
  assertEquals([runs.flat(), await cents(w)], [[added[2]], "301"]);
});

const FAULTS = {
  "golang-migrate": ["UPDATE schema_migrations SET dirty = TRUE", /version 9 is dirty/],
  "flyway": ["UPDATE flyway_schema_history SET success = FALSE WHERE script = 's'", /s failed/],
  "prisma": ["UPDATE _prisma_migrations SET rolled_back_at = NULL", /_scale failed/],
  "sqlx": ["UPDATE _sqlx_migrations SET success = FALSE", /version 1 is half applied/],
  "dbmate": ["UPDATE schema_migrations SET version = 'x' || version", /but none of these/],
};
for (const [name, [sql, message]] of Object.entries(FAULTS)) {
  testOn(
    name === "golang-migrate" ? DATABASES : SQLITE,
    `a bad history of ${name} is refused`,
    async (w) => {
      await applyAsOtherTool(w, OTHER_PROJECTS[name]);
      await importFiles(w, OTHER_PROJECTS[name]);
      await w.rows(sql);
      await refused(w, message);
      const notices = [];
      await getMigrationStatus({ ...optionsOf(w), onNotice: (text) => notices.push(text) });
      assertMatch(notices.join(), message);
    },
  );
}

testOn(SQLITE, "a folder that was taken for another tool's is refused", async (w) => {
  await applyAsOtherTool(w, OTHER_PROJECTS.sqlx);
  await importFiles(w, golangMigrate);
  await refused(w, /history of sqlx .* --from sqlx/);
});

testScriptOn(
  ["postgres"],
  "a history in a table of another name is found with --table",
  async (w) => {
    await applyAsOtherTool(w, dbmate);
    await w.rows("ALTER TABLE schema_migrations RENAME TO versions");
    const { added } = await importFiles(w, dbmate);
    await refused(w, /has the table prices, .* --table NAME/);
    await fails(w.run("script", "up"), /has the table prices/);
    for (const name of added) {
      for (const half of ["up", "down"]) Deno.removeSync(`${w.folder}/${name}.${half}.sql`);
    }
    await importFiles(w, dbmate, { table: "versions" });
    assertEquals(await migrateUp(optionsOf(w)), [added[2]]);
  },
);

testScriptOn(
  ["postgres"],
  "a history that may not be read is not taken for an empty one",
  async (w) => {
    await applyAsOtherTool(w, dbmate);
    await importFiles(w, dbmate);
    await w.rows(`CREATE ROLE stranger LOGIN PASSWORD '${PASSWORD}'`);
    w.env.PG_URL = w.url.replace(`//${USER}:`, "//stranger:");
    await fails(w.run("direct", "up"), /cannot read the history of dbmate .* permission denied/);
    await fails(w.run("script", "up"), /schema_migrations holds/);
  },
);

testOn(SQLITE, "a dry run counts the other history, and records nothing", async (w) => {
  await applyAsOtherTool(w, dbmate);
  const { added } = await importFiles(w, dbmate);
  assertEquals(await migrateUp({ ...optionsOf(w), dryRun: true }), [added[2]]);
  assertEquals([await w.allTables(), await cents(w)], [["prices", "schema_migrations"], "300"]);
  assertEquals(await migrateUp({ ...optionsOf(w), atomic: true }), [added[2]]);
});

testOn(SQLITE, "gaps and strangers in a history are named", async (w) => {
  await applyAsOtherTool(w, dbmate);
  await w.rows("INSERT INTO schema_migrations VALUES ('007')");
  await importFiles(w, { files: { ...dbmate.files, "0015_late.sql": "-- migrate:up\n" } });
  const notices = [];
  await migrateUp({ ...optionsOf(w), onNotice: (text) => notices.push(text) });
  assertMatch(notices.join("\n"), /also has 007, with no file.*\n.*but not 0015_late/);
  assertEquals(await cents(w), "301");
});

testOn(SQLITE, "Flyway's baseline file stands for the versions that it covers", async (w) => {
  await applyAsOtherTool(w, flyway);
  const files = { ...flyway.files, "B1.9__all.sql": STEPS[0] + STEPS[1] };
  const { added } = await importFiles(w, { files });
  const fresh = await migrateUp({ migrations: w.folder, database: "sqlite::memory:" });
  assertEquals(fresh.slice(1), ["0001.09_all", "0001.10_add"]);
  await w.rows("INSERT INTO flyway_schema_history VALUES (12, '1.9', 'DELETE', 's', TRUE)");
  await refused(w, /at version 1, before the baseline/);
  await w.rows("DELETE FROM flyway_schema_history WHERE type = 'DELETE'");
  assertEquals([await migrateUp(optionsOf(w)), await cents(w)], [[added[1]], "301"]);
});

testOn(SQLITE, "a copy of an imported file does not pass for applied", async (w) => {
  await applyAsOtherTool(w, dbmate);
  await importFiles(w, dbmate);
  w.add("copy", w.read("sql/migrations/0002_scale.up.sql").replace(/^INSERT INTO _m.*/m, ""));
  await assertRejects(() => migrateUp(optionsOf(w)), MigrationError, "same imported_version");
});

testOn(["postgres"], "a new schema on the search path is not another's database", async (w) => {
  await applyAsOtherTool(w, dbmate);
  await importFiles(w, dbmate);
  await w.rows("CREATE SCHEMA tenant");
  const database = `${w.url}?options=-csearch_path%3Dtenant,public`;
  assertEquals((await migrateUp({ migrations: w.folder, database })).length, 4);
  assertEquals([await cents(w), await w.values("SELECT * FROM tenant.prices")], ["300", [301]]);
});

testBothModesOn(SQLITE, "a migration undone after a baseline runs again", async (w, mode) => {
  await applyAsOtherTool(w, dbmate);
  await w.rows(STEPS[2]);
  await w.rows("INSERT INTO schema_migrations VALUES ('003')");
  const { added } = await importFiles(w, dbmate);
  await succeeds(w.cli("baseline", added[2]));
  await succeeds(w.run(mode, "down"));
  assertEquals(await cents(w), "300");
  await succeeds(w.run(mode, "up"));
  assertEquals(await cents(w), "301");
});

testOn(
  DATABASES,
  "a migration undone after the other history was ignored runs again",
  async (w) => {
    await applyAsOtherTool(w, dbmate);
    await w.rows("DROP TABLE prices");
    await w.rows("INSERT INTO schema_migrations VALUES ('003')");
    const { added } = await importFiles(w, dbmate);
    await migrateUp({ ...optionsOf(w), ignoreOtherHistory: true });
    await migrateDown(optionsOf(w));
    assertEquals([await migrateUp(optionsOf(w)), await cents(w)], [[added[2]], "301"]);
  },
);

testBothModesOn(
  DATABASES,
  "an application's own schema_migrations stops nothing",
  async (w, mode) => {
    await w.rows("CREATE TABLE schema_migrations (tenant INTEGER, to_version INTEGER)");
    await w.rows("INSERT INTO schema_migrations VALUES (1, 2)");
    w.addTables("a");
    await succeeds(w.run(mode, "up"));
    assertEquals(await w.history(), ["a"]);
  },
);

testOn(SQLITE, "import says where Prisma keeps a database with a relative path", async (w) => {
  w.write("prisma/migrations/migration_lock.toml", 'provider = "sqlite"');
  w.write("prisma/migrations/1_a/migration.sql", STEPS[0]);
  assertMatch((await w.cli("import", "prisma/migrations")).stderr, /set SQLITE_PATH, as in prisma/);
  w.env = { DATABASE_URL: "file:./dev.db", SQLITE_PATH: "prisma/dev.db" };
  await succeeds(w.run("direct", "up"));
  assertMatch(w.read("prisma/dev.db"), /prices/);
});
