// Histories of other tools that leave a doubt, and the cures that the refusals name.
import { assertEquals, assertMatch, assertNotMatch, assertRejects } from "@std/assert";
import { importFiles } from "../../tools/testing/sqlmigrate/other_tools.ts";
import {
  fails,
  succeeds,
  testBothModesOn,
  testOn,
  testScriptOn,
} from "../../tools/testing/sqlmigrate/suite.ts";
import {
  baselineMigrations,
  getMigrationStatus,
  migrateDown,
  migrateUp,
  MigrationError,
  repairMigration,
} from "../mod.ts";

const SQLITE = ["sqlite"];
const POSTGRES = ["postgres"];
const ACCT = "CREATE TABLE acct (n INTEGER); INSERT INTO acct VALUES (5);";
const DOUBLE = "UPDATE acct SET n = n * 2;";
const TAGS = "CREATE TABLE tags (n INTEGER);";
const optionsOf = (w) => ({ migrations: w.folder, database: w.url });
const balance = async (w) => (await w.values("SELECT n FROM acct"))[0];
const repair = (w, name, state) => repairMigration({ ...optionsOf(w), name, state });

async function execute(w, sql) {
  for (const statement of sql.split(";").filter((text) => text.trim())) await w.rows(statement);
}

async function refused(w, pattern) {
  const before = await w.allTables();
  const error = await assertRejects(() => migrateUp(optionsOf(w)), MigrationError);
  assertMatch(error.message, pattern);
  assertEquals([error.code, await w.allTables()], ["other-history", before]);
  return error.message;
}

/** Each row is a version, a description and a type. */
function flywayHistory(...rows) {
  const values = rows.map(([version, words, type = "SQL"], rank) =>
    `(${rank}, '${version}', '${words}', '${type}', 'V${version}__${words}.sql', TRUE)`
  );
  return "CREATE TABLE flyway_schema_history (installed_rank INTEGER, version TEXT, " +
    "description TEXT, type TEXT, script TEXT, success BOOLEAN);" +
    `INSERT INTO flyway_schema_history VALUES ${values};`;
}

const golangHistory = (version, table = "schema_migrations") =>
  `CREATE TABLE ${table} (version BIGINT, dirty BOOLEAN); INSERT INTO ${table} VALUES (${version}, FALSE);`;

const NAMED_HISTORIES = {
  flyway: [
    (number, words) => `V${number}__${words}.sql`,
    flywayHistory([1, "acct"], [2, "double it"]),
  ],
  sqlx: [
    (number, words) => `${number}_${words}.sql`,
    "CREATE TABLE _sqlx_migrations (version BIGINT, description TEXT, success BOOLEAN);" +
    "INSERT INTO _sqlx_migrations VALUES (1, 'acct', TRUE), (2, 'double it', TRUE)",
  ],
  supabase: [
    (number, words) => `${number}_${words}.sql`,
    "CREATE TABLE schema_migrations (version TEXT, name TEXT);" +
    "INSERT INTO schema_migrations VALUES ('1', 'acct'), ('2', 'double_it')",
  ],
  prisma: [
    (number, words) => `${number}_${words}/migration.sql`,
    "CREATE TABLE _prisma_migrations (migration_name TEXT, finished_at TEXT, rolled_back_at TEXT);" +
    "INSERT INTO _prisma_migrations VALUES ('1_acct', 'x', NULL), ('2_double_it', 'x', NULL)",
  ],
};
for (const [from, [fileOf, history]] of Object.entries(NAMED_HISTORIES)) {
  testOn(SQLITE, `files that were renumbered since ${from} ran them are refused`, async (w) => {
    await execute(w, ACCT + DOUBLE + history);
    const files = {
      [fileOf(1, "acct")]: ACCT,
      [fileOf(2, "tags")]: TAGS,
      [fileOf(3, "double_it")]: DOUBLE,
    };
    await importFiles(w, { files }, { from });
    if (from !== "prisma") {
      await refused(w, /whether 0002_tags ran, .* has "double.it" as version 2/);
      await repair(w, "tags", "pending");
    }
    await refused(w, /whether 0003_double_it ran.* repair 0003_double_it with --applied/);
    await repair(w, "double_it", "applied");
    await migrateUp(optionsOf(w));
    assertEquals([await balance(w), await w.values("SELECT * FROM tags")], [10, []]);
  });
}

testOn(SQLITE, "a name that a tool spells otherwise is the same name", async (w) => {
  await execute(w, ACCT + flywayHistory([1, "Café  (2) acct"], [2, ""], [3, "very lo..."]));
  const files = {
    "V1__Cafe\u0301__(2)_acct.sql": ACCT,
    "V2.sql": DOUBLE,
    "V3__very_long.sql": DOUBLE,
  };
  await importFiles(w, { files });
  assertEquals(await migrateUp(optionsOf(w)), []);
});

testScriptOn(SQLITE, "a migration that Flyway struck with DELETE is not run again", async (w) => {
  const history = flywayHistory([1, "base", "BASELINE"], [2, "double"], [2, "double", "DELETE"]);
  await execute(w, ACCT + DOUBLE + history);
  await importFiles(w, { files: { "V1__acct.sql": ACCT, "V2__double.sql": DOUBLE } });
  await fails(w.run("script", "up"), /up --apply/);
  await refused(w, /whether 0002_double ran, .* DELETE for it, which reverses no SQL/);
  await repair(w, "double", "applied");
  assertEquals([await migrateUp(optionsOf(w)), await balance(w)], [[], 10]);
});

testOn(
  SQLITE,
  "a DELETE stops nothing once the file is gone, or Flyway ran it again",
  async (w) => {
    const struck = (version) => [[version, "double"], [version, "double", "DELETE"]];
    await execute(w, ACCT + flywayHistory([1, "acct"], ...struck(2), [2, "double"], ...struck(3)));
    await importFiles(w, { files: { "V1__acct.sql": ACCT, "V2__double.sql": DOUBLE } });
    assertEquals(await migrateUp(optionsOf(w)), []);
  },
);

testScriptOn(
  SQLITE,
  "a repair before the takeover does not let the script run the rest",
  async (w) => {
    await execute(w, ACCT + DOUBLE + golangHistory(2));
    await importFiles(w, { files: { "1_acct.up.sql": ACCT, "2_double.up.sql": DOUBLE } });
    await repair(w, "acct", "applied");
    await fails(w.run("script", "up"), /up --apply/);
    await migrateUp(optionsOf(w));
    assertEquals(await balance(w), 10);
  },
);

for (const [where, version] of [["above", 7], ["between", 2]]) {
  testOn(SQLITE, `a version of golang-migrate ${where} the files is refused`, async (w) => {
    await execute(w, ACCT + golangHistory(version));
    await importFiles(w, { files: { "1_acct.up.sql": ACCT, "3_double.up.sql": DOUBLE } });
    await refused(w, new RegExp(`is at version ${version}, which has no file here`));
    await importFiles(w, { files: { [`${version}_tags.up.sql`]: TAGS } });
    assertEquals(await migrateUp(optionsOf(w)), version === 7 ? [] : ["0003_double"]);
  });
}

for (const [state, expected] of [["pending", 21], ["applied", 20]]) {
  testScriptOn(
    SQLITE,
    `a late file that is repaired as ${state} leaves the others as they are`,
    async (w) => {
      await execute(w, ACCT + DOUBLE + golangHistory(3));
      await importFiles(w, { files: { "1_acct.up.sql": ACCT, "3_double.up.sql": DOUBLE } });
      await migrateUp(optionsOf(w));
      await execute(w, `${DOUBLE} UPDATE schema_migrations SET version = 4`);
      const files = { "2_late.up.sql": "UPDATE acct SET n = n + 1", "4_again.up.sql": DOUBLE };
      await importFiles(w, { files });
      assertNotMatch((await fails(w.run("script", "up"), /up --apply/)).stderr, /ignore/);
      assertNotMatch(await refused(w, /repair 0002_late with --applied/), /ignore|baseline/);
      await repair(w, "late", state);
      await migrateUp(optionsOf(w));
      assertEquals(await balance(w), expected);
    },
  );
}

testOn(SQLITE, "repairing a late file does not record one that was rolled back", async (w) => {
  await execute(w, ACCT + golangHistory(3));
  const files = { "1_acct.up.sql": ACCT, "1_acct.down.sql": "DROP TABLE acct", "3_c.up.sql": "" };
  await importFiles(w, { files });
  await migrateDown({ ...optionsOf(w), only: "acct" });
  await importFiles(w, { files: { "2_late.up.sql": "" } });
  await repair(w, "late", "applied");
  assertEquals(await migrateUp(optionsOf(w)), ["0001_acct"]);
});

/** Takes a first folder over, and empties our folder for a second one. */
async function takeOverFirst(w) {
  await execute(w, ACCT + golangHistory(1));
  await importFiles(w, { folder: "a", files: { "1_acct.up.sql": ACCT } });
  await migrateUp(optionsOf(w));
  Deno.removeSync(`${w.folder}/0001_acct.up.sql`);
}

testOn(SQLITE, "a second folder is not taken over from the first one's table", async (w) => {
  await takeOverFirst(w);
  await execute(w, TAGS + golangHistory(1, "b_versions"));
  const second = { folder: "b", files: { "1_tags.up.sql": TAGS, "2_double.up.sql": DOUBLE } };
  const { added } = await importFiles(w, second);
  await refused(w, /another folder was taken over.* --table/);
  for (const name of added) Deno.removeSync(`${w.folder}/${name}.up.sql`);
  await importFiles(w, second, { table: "b_versions" });
  assertEquals(await migrateUp(optionsOf(w)), ["0002_double"]);
});

testBothModesOn(
  SQLITE,
  "a second folder whose tables exist does not run again",
  async (w, mode) => {
    w.addTables("first");
    await succeeds(w.run(mode, "up"));
    await w.rows(TAGS);
    await importFiles(w, { files: { "1_tags.up.sql": "CREATE TABLE IF NOT EXISTS tags (n);" } });
    await fails(w.run(mode, "up"), /has the table tags, which these migrations make/);
  },
);

const usePath = (w, path) => w.env.PGOPTIONS = `-c search_path=${path}`;
const schemasWith = (w, table) =>
  w.values(`SELECT schemaname::text FROM pg_tables WHERE tablename = '${table}' ORDER BY 1`);

async function applyAsFlyway(w, schema) {
  await w.rows(
    `CREATE SCHEMA IF NOT EXISTS ${schema}; SET search_path = ${schema}; ${ACCT} ${
      flywayHistory([1, "acct"])
    }`,
  );
  await importFiles(w, { files: { "V1__acct.sql": ACCT } });
}

testBothModesOn(
  POSTGRES,
  "another tool's history in a schema off the path is refused",
  async (w, mode) => {
    await applyAsFlyway(w, "shop");
    await fails(w.run(mode, "up"), /shop\.flyway_schema_history may be .* schema=shop in the URL/);
    assertEquals(await w.allTables(), []);
    await migrateUp({ ...optionsOf(w), database: `${w.url}?schema=shop` });
    assertEquals([await schemasWith(w, "acct"), await schemasWith(w, "_migrations")], [["shop"], [
      "shop",
    ]]);
  },
);

testBothModesOn(
  POSTGRES,
  "our own history in a schema off the path is refused",
  async (w, mode) => {
    w.addTables("a");
    await w.rows("CREATE SCHEMA shop");
    await migrateUp({ ...optionsOf(w), database: `${w.url}?schema=shop` });
    await fails(w.run(mode, "up"), /shop\._migrations may be .* search_path=public alone/);
    usePath(w, "public");
    await succeeds(w.run(mode, "up"));
    assertEquals(await schemasWith(w, "t_a"), ["public", "shop"]);
  },
);

testOn(POSTGRES, "histories of other applications in other schemas stop nothing", async (w) => {
  await w.rows(
    `CREATE SCHEMA auth; CREATE SCHEMA shop; ${golangHistory(1, "auth.schema_migrations")}`,
  );
  await migrateUp({ migrations: [{ name: "a", up: TAGS }], database: `${w.url}?schema=shop` });
  await importFiles(w, { files: { "1_acct.up.sql": ACCT } });
  await migrateUp(optionsOf(w));
  assertEquals(await w.tables(), ["acct"]);
});

for (const table of ["_migrations", "flyway_schema_history"]) {
  testBothModesOn(
    POSTGRES,
    `a schema does not borrow ${table} from further along the path`,
    async (w, mode) => {
      await applyAsFlyway(w, "public");
      if (table === "_migrations") await migrateUp(optionsOf(w));
      await w.rows("CREATE SCHEMA t3; CREATE TABLE t3.other ()");
      usePath(w, "t3,public");
      await fails(
        w.run(mode, "up"),
        new RegExp(`public\\.${table} may be .* search_path=t3 alone`),
      );
      const database = `${w.url}?search_path=t3,public`;
      assertEquals((await getMigrationStatus({ ...optionsOf(w), database })).applied, []);
      await assertRejects(
        () => baselineMigrations({ ...optionsOf(w), database, name: "acct" }),
        MigrationError,
        "t3 alone",
      );

      usePath(w, "t3");
      await succeeds(w.run(mode, "up", "1"));
      usePath(w, "t3,public");
      await succeeds(w.run(mode, "up"));
      assertEquals(await schemasWith(w, "acct"), ["public", "t3"]);
    },
  );
}
