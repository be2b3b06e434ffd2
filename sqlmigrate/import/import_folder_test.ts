import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import * as fc from "fast-check";
import { encodeUtf16 } from "../../internal/encode_utf16.ts";
import { lacks } from "../../tools/system_packages.ts";
import { importFiles, OTHER_PROJECTS } from "../../tools/testing/sqlmigrate/other_tools.ts";
import { fails, succeeds, testOn, testScriptOn } from "../../tools/testing/sqlmigrate/suite.ts";
import { Workspace } from "../../tools/testing/sqlmigrate/workspace.ts";
import { importCommand } from "../cli/commands/import.ts";
import { compareNames, compareVersions } from "../migrations/order.ts";
import { migrateDown, migrateUp, MigrationError } from "../mod.ts";
import { assignNames } from "./names.ts";
import { SOURCE_TOOLS } from "../takeover/source_tools.ts";

const SQLITE = ["sqlite"];
const optionsOf = (w) => ({ migrations: w.folder, database: w.url });
const goose = (sql) => `-- +goose Up\n${sql}\n`;
const filesIn = (folder) => [...Deno.readDirSync(folder)].map(({ name }) => name).sort();

Deno.test("--from offers every tool, and every tool has a sample project", () => {
  const names = SOURCE_TOOLS.map(({ name }) => name);
  assertEquals(importCommand.flags.from.choices, names);
  assertEquals(Object.keys(OTHER_PROJECTS), names);
});

for (const [name, project] of Object.entries(OTHER_PROJECTS)) {
  testOn(SQLITE, `${name} is found, and its order, SQL and marks carry over`, async (w) => {
    const { tool, added } = await importFiles(w, project);
    assertEquals([tool, added.length], [name, 3]);
    const isBare = added.map((name) =>
      /^-- transaction: false$/m.test(w.read(`sql/migrations/${name}.up.sql`))
    );
    assertEquals(isBare, [false, /dbmate|diesel|flyway|goose|sqlx/.test(name), false]);

    const notices = [];
    await migrateUp({ ...optionsOf(w), onNotice: (message) => notices.push(message) });
    assertEquals([await w.values("SELECT * FROM prices"), notices], [[301], []]);
    const hasDown = !/drizzle|prisma|supabase/.test(name);
    if (hasDown) await migrateDown(optionsOf(w));
    else await assertRejects(() => migrateDown(optionsOf(w)), MigrationError, "down.sql; write it");
    assertEquals(await w.values("SELECT * FROM prices"), [hasDown ? 300 : 301]);

    assertEquals(await importFiles(w, project), { tool, added: [], notices: [] });
    for (const [file, text] of Object.entries(project.files)) {
      assertEquals(w.read(`${project.folder ?? "old"}/${file}`), text);
    }
  });
}

Deno.test("the command makes an initialised folder, for the database that it can tell", async () => {
  using w = new Workspace("sqlite");
  w.write("db/migrations/1_a.sql", goose("CREATE TABLE a (id INTEGER PRIMARY KEY AUTOINCREMENT);"));
  await fails(w.cli("import", "db"), /did you mean db[\\/]migrations\?/);
  await fails(w.cli("-d", "db/migrations/ours", "import", "db/migrations"), /never changes/);
  assertEquals(filesIn(w.path), ["db"]);
  const { stderr } = await succeeds(w.cli("import", "db/migrations"));
  assertMatch(stderr, /Imported 1 migration of goose into \.\/sql\/migrations, for SQLite/);
  await succeeds(w.run(lacks("dash") ? "direct" : "script", "up"));
  assertEquals(w.log(), ["0001_a"]);
});

testOn(SQLITE, "run again, it adds what is new in its place, and names what changed", async (w) => {
  await importFiles(w, { files: { "V1__a.sql": "SELECT 1;", "V2__b.sql": "" } });
  const files = {
    "V1__a.sql": "SELECT 2;",
    "V0.5__z.sql": "",
    "V1.1__c.sql": "",
    "V10__d.sql": "",
  };
  const { added, notices } = await importFiles(w, { files });
  assertEquals(added.length, 3);
  assertMatch(notices.join(), /0001_a\.up\.sql differs from V1__a\.sql/);
  const applied = await migrateUp({ ...optionsOf(w), onNotice: (text) => assert(false, text) });
  assertEquals(applied.slice(1).map((name) => name.at(-1)), ["z", "a", "c", "b", "d"]);
});

const NUMBERED = { "1_acct.sql": goose("SELECT 1;"), "2_double.sql": goose("SELECT 2;") };
const RENUMBERINGS = {
  "another file has taken a number": {
    "2_tags.sql": goose("SELECT 3;"),
    "3_double.sql": goose("SELECT 2;"),
  },
  "a file has another number, and was edited": { "3_double.sql": goose("SELECT 4;") },
  "a file has another number and other words": { "3_twice.sql": goose("SELECT 2;") },
};
for (const [change, files] of Object.entries(RENUMBERINGS)) {
  testOn(SQLITE, `importing again is refused when ${change}`, async (w) => {
    await importFiles(w, { files: NUMBERED });
    const before = filesIn(w.folder);
    Deno.removeSync(`${w.path}/old/2_double.sql`);
    await assertRejects(() => importFiles(w, { files }), MigrationError, "renumbered");
    assertEquals(filesIn(w.folder), before);

    Deno.removeSync(`${w.folder}/0002_double.up.sql`);
    assertEquals((await importFiles(w, { files })).added.length, Object.keys(files).length);
  });
}

testOn(SQLITE, "a file that only got other words is not imported again", async (w) => {
  await importFiles(w, { files: NUMBERED });
  Deno.renameSync(`${w.path}/old/2_double.sql`, `${w.path}/old/2_twice.sql`);
  assertEquals(await importFiles(w, { files: {} }), { tool: "goose", added: [], notices: [] });
});

testOn(SQLITE, "a file that has left the source is named", async (w) => {
  await importFiles(w, { files: NUMBERED });
  Deno.removeSync(`${w.path}/old/2_double.sql`);
  assertMatch((await importFiles(w, { files: {} })).notices.join(), /no longer has 0002_double/);
});

testOn(SQLITE, "a source with none of the imported migrations is refused", async (w) => {
  await importFiles(w, { files: NUMBERED });
  const other = { files: { "7_a.sql": goose("") }, folder: "other" };
  await assertRejects(() => importFiles(w, other), MigrationError, "has none of the migrations");
});

Deno.test("names keep any order of versions, whichever were imported first", () => {
  const version = fc.array(fc.constantFrom(0, 1, 9, 10, 123, 99999, 20260102030405), {
    minLength: 1,
    maxLength: 3,
  }).map((parts) => parts.join(".").replace(/(\.0)+$/, ""));
  const project = fc.uniqueArray(fc.tuple(version, fc.boolean()), { selector: ([v]) => v });
  fc.assert(
    fc.property(project, (pairs) => {
      const all = pairs.toSorted(([a], [b]) => compareVersions(a, b))
        .map(([version, isEarly]) => ({ version, name: `${version}_a`, isEarly }));
      const early = all.filter(({ isEarly }) => isEarly);
      const taken = new Map(
        assignNames(early, new Map()).map((name, at) => [early[at].version, name]),
      );
      const names = assignNames(all, taken);
      assertEquals(names, [...new Set(names)].sort(compareNames));
      assert([...taken.values()].every((name) => names.includes(name)));
    }),
    { seed: 1, numRuns: 1000 },
  );
});

testScriptOn(SQLITE, "long names that differ only at the end, and odd ones, all run", async (w) => {
  const names = [`${"x".repeat(90)}_a`, `${"x".repeat(90)}_b`, "_it's #1"];
  const files = names.map((name, at) => [`${name}/migration.sql`, `CREATE TABLE t${at} (n)`]);
  await importFiles(w, { files: Object.fromEntries(files) });
  await succeeds(w.run("script", "up"));
  assertEquals(await w.tables(), ["t0", "t1", "t2"]);
  assertEquals(await migrateUp(optionsOf(w)), []);
});

testOn(SQLITE, "files as Windows saves them read like clean ones", async (w) => {
  const text = (n) => `-- migrate:up\r\nCREATE TABLE t${n} (n) -- é\r\n-- migrate:down\r\nBAD;\r\n`;
  const files = {
    "1_bom.sql": `\ufeff${text(1)}`,
    "2_utf16.sql": encodeUtf16(`\ufeff${text(2)}`, "utf-16le"),
    "3_cr.sql": text(3).replaceAll("\n", ""),
    "4_pairs.sql": text(4) + text(5),
  };
  await importFiles(w, { files });
  await migrateUp(optionsOf(w));
  assertEquals(await w.tables(), ["t1", "t2", "t3", "t4", "t5"]);
});

testOn(SQLITE, "a folder that cannot be converted whole changes nothing", async (w) => {
  const before = filesIn(w.folder);
  const cases = [
    [{ "1_a.sql": goose(""), "2_b.sql": "SELECT 1;" }, /2_b\.sql:1: this stands before/],
    [{ "1_a.sql": goose(""), "01_b.sql": goose("") }, /has the same version as/],
    [{ "1_a.sql": goose("-- +goose Sideways") }, /1_a\.sql:2: goose would not take/],
    [{ "1_a.up.sql": "", "2_b.up.sql": new Uint8Array([0x27, 0xe9, 0x27]) }, /not valid UTF-8/],
    [{ "20260102030405_a.sql": "" }, /say --from sqlx or --from supabase/],
    [{ "meta/_journal.json": '{"entries":[{"tag":"a","when":1}]}' }, /lists a\.sql, which is not/],
    [{ "meta/_journal.json": "<<<<<<< HEAD" }, /not valid JSON/],
    [{ "notes.txt": "" }, /has no migrations of dbmate/],
    [{ "1_a.up.sql": "", [`2_${"x".repeat(245)}.up.sql`]: "" }, /nothing was imported/],
  ];
  for (const [index, [files, message]] of cases.entries()) {
    const error = await assertRejects(() => importFiles(w, { files, folder: `case${index}` }));
    assertMatch(error.message, message);
    assertEquals(filesIn(w.folder), before);
  }
});

testScriptOn(
  SQLITE,
  "what cannot carry over is named, and runs only once it is ported",
  async (w) => {
    const folder = "src/main/resources/db/migration";
    w.write("src/main/java/db/migration/V2__Fill.java", "");
    const files = {
      "V1__a.sql": "CREATE TABLE ${name} (n);",
      "afterMigrate.sql": "",
      "V3__c.sql": "",
    };
    for (const [file, text] of Object.entries(files)) w.write(`${folder}/${file}`, text);
    await fails(
      w.cli("import", folder),
      /V1__a\.sql: it has the placeholder "\$\{name\}"/,
      /V2__Fill\.java: it is Java code/,
      /afterMigrate\.sql: it is a callback/,
      /nothing was imported; --partial/,
    );
    await succeeds(w.cli("import", folder, "--partial"));
    await fails(w.run("script", "up"), /0001_a\.up\.sql:3: import could not convert this/);
    for (const name of ["0001_a", "0002_Fill"]) {
      await assertRejects(() => migrateUp(optionsOf(w)), MigrationError, `${name}.up.sql:3`);
      w.edit(
        `sql/migrations/${name}.up.sql`,
        (text) => text.replace(/^-- needs porting.*/m, "").replace("${name}", "a"),
      );
    }
    await migrateUp(optionsOf(w));
    assertEquals(await w.history(), ["0001_a", "0002_Fill", "0003_c"]);
  },
);

testOn(SQLITE, "goose's Go files and variables are named, and stray files too", async (w) => {
  const files = {
    "1_a.go": "",
    "1_a_test.go": "",
    "2_b.sql": goose("SELECT '$KEPT';\n-- +goose ENVSUB ON\nSELECT '${REGION}';"),
    "seed.sql": "",
  };
  const { notices } = await importFiles(w, { files }, { partial: true });
  assertEquals(notices.length, 3);
  assertMatch(notices.join("\n"), /1_a\.go .*Go code\n2_b.*\$\{REGION\}.*\nleft out seed\.sql/);
});

testOn(SQLITE, "an edit to a migration with no number is no renumbering", async (w) => {
  await importFiles(w, { files: { "first_tables/migration.sql": "SELECT 1;" } });
  const { notices } = await importFiles(w, {
    files: { "first_tables/migration.sql": "SELECT 2;" },
  });
  assertMatch(notices.join(), /differs from first_tables/);
});

testOn(SQLITE, "two R__ files that would get one name are refused", async (w) => {
  const files = { "V1__a.sql": "", "a/R__views.sql": "", "b/R__Views.sql": "" };
  await assertRejects(() => importFiles(w, { files }), MigrationError, "would get the same name");
});
