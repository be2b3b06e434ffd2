// Folders and databases that the real dbmate and drizzle-kit have made, and SQL as real projects have it.
import { assertEquals, assertMatch } from "@std/assert";
import { dirname } from "@std/path";
import { node24 } from "../../tools/node24.ts";
import { npmProgram } from "../../tools/npm_programs.ts";
import { runOk } from "../../tools/testing/process.ts";
import { importFiles, STEPS } from "../../tools/testing/sqlmigrate/other_tools.ts";
import { DATABASES, succeeds, testOn, testScriptOn } from "../../tools/testing/sqlmigrate/suite.ts";
import { ROOT } from "../../tools/project.ts";
import { migrateUp } from "../mod.ts";

const optionsOf = (w) => ({ migrations: w.folder, database: w.url });
const goose = (sql) => `-- +goose Up\n${sql}\n`;

testOn(DATABASES, "the manual's recipe takes over from the real dbmate", async (w) => {
  const env = { DATABASE_URL: w.kind === "postgres" ? `${w.url}?sslmode=disable` : w.url };
  const program = await npmProgram("dbmate");
  const dbmate = (...args) => runOk([program, "--no-dump-schema", ...args], { cwd: w.path, env });
  for (const [index, sql] of STEPS.entries()) {
    if (index === 2) await dbmate("migrate");
    const made = /db\/migrations\/\S+/.exec(await dbmate("new", `step${index}`))[0];
    // Its names count seconds, and these are all made within one.
    const text = w.read(made).replace("-- migrate:up\n", (line) => line + sql);
    Deno.removeSync(`${w.path}/${made}`);
    w.write(made.replace(/\d{14}/, `2026010203040${index}`), text);
  }
  Deno.removeSync(`${w.path}/sql`, { recursive: true });

  w.env = env;
  const recipe = /```sh\n(sql-migrate import [^]*?)```/.exec(
    Deno.readTextFileSync(`${ROOT}/docs/sqlmigrate.md`),
  )[1];
  const results = [];
  for (const [, args] of recipe.matchAll(/^sql-migrate (.*?)(?: +#.*)?$/gm)) {
    results.push(await succeeds(w.cli(...args.split(" "))));
  }
  assertMatch(results[1].stdout, /# pending: 1\n {3}20260102030402_step2\n/);
  assertEquals(await w.values("SELECT cents FROM prices"), [301]);
  assertMatch(await dbmate("status"), /Applied: 2\nPending: 1/);
}, ["dash"]);

const DRIZZLE = {
  postgres: { dialect: "postgresql", core: "pg", integer: "integer" },
  mariadb: { dialect: "mysql", core: "mysql", integer: "int" },
  sqlite: { dialect: "sqlite", core: "sqlite", integer: "integer" },
};

testOn(DATABASES, "a project of the real drizzle-kit is taken over", async (w) => {
  const program = await npmProgram("drizzle-kit");
  Deno.symlinkSync(dirname(dirname(program)), `${w.path}/node_modules`);
  const { dialect, core, integer } = DRIZZLE[w.kind];
  const url = w.url.replace("sqlite:", "file:");
  const config = { dialect, schema: "schema.ts", out: "old", dbCredentials: { url } };
  w.write("drizzle.config.json", JSON.stringify(config));
  const node = await node24();
  const kit = (...args) => runOk([node, program, ...args], { cwd: w.path });
  const defineTables = (...tables) =>
    w.write(
      "schema.ts",
      `import { ${core}Table as table, ${integer} as int } from "drizzle-orm/${core}-core";\n` +
        tables.map((name) => `export const ${name} = table("${name}", { n: int() });`).join("\n"),
    );

  defineTables("a", "b");
  await kit("generate", "--name=first");
  await kit("migrate");
  defineTables("a", "b", "c", "d");
  await kit("generate", "--name=second");

  assertEquals((await importFiles(w, { files: {} })).added, ["0000_first", "0001_second"]);
  assertEquals(await migrateUp(optionsOf(w)), ["0001_second"]);
  assertEquals((await w.tables()).filter((name) => name.length === 1), ["a", "b", "c", "d"]);
}, ["dash"]);

testOn(
  ["postgres"],
  "SQL that refers to the old tool's table runs on a new database",
  async (w) => {
    const files = { "1_a.up.sql": "ALTER TABLE public.schema_migrations ADD COLUMN note TEXT;" };
    const { notices } = await importFiles(w, { files }, { from: "golang-migrate" });
    assertMatch(notices.join(), /1_a\.up\.sql refers to schema_migrations/);
    await migrateUp(optionsOf(w));
    assertEquals(await w.rows("SELECT version, dirty, note FROM schema_migrations"), []);
  },
);

testScriptOn(["mariadb"], "a routine that goose sends whole runs in both modes", async (w) => {
  const routine = (name) =>
    goose(
      `-- +goose StatementBegin\nCREATE FUNCTION ${name}() RETURNS INT DETERMINISTIC BEGIN\n` +
        "IF 1 THEN SET @a = 1; END IF;\nRETURN 7;\nEND\n-- +goose StatementEnd\nSELECT 1;",
    );
  for (const [index, mode] of ["script", "direct"].entries()) {
    await importFiles(w, { files: { [`${index + 1}_f.sql`]: routine(`f${index}`) } });
    await succeeds(w.run(mode, "up"));
    assertEquals(await w.values(`SELECT f${index}()`), [7]);
  }
});
