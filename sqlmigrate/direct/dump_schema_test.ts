import { assertEquals, assertMatch, assertNotMatch } from "@std/assert";
import { npmProgram } from "../../tools/npm_programs.ts";
import { ROOT } from "../../tools/project.ts";
import { run, runOk } from "../../tools/testing/process.ts";
import {
  applyAsOtherTool,
  importFiles,
  OTHER_PROJECTS,
} from "../../tools/testing/sqlmigrate/other_tools.ts";
import {
  DATABASES,
  fails,
  newWorkspace,
  succeeds,
  testOn,
} from "../../tools/testing/sqlmigrate/suite.ts";
import { migrateUp } from "../mod.ts";
import { schemaDifference } from "../sql/schema_difference.ts";
import { postgres } from "../databases/postgres/dialect.ts";
import { dumpSchema } from "./dump_schema.ts";

const VIEW = "CREATE VIEW texts AS SELECT text FROM notes;";
const SCHEMAS = {
  postgres: `CREATE TABLE notes (id SERIAL PRIMARY KEY, text VARCHAR(9)); ${VIEW}
    CREATE FUNCTION seven() RETURNS int AS $$\n-- kept\nSELECT 7; $$ LANGUAGE sql;`,
  mariadb: `CREATE TABLE notes (id INT AUTO_INCREMENT PRIMARY KEY, text VARCHAR(9)); ${VIEW}
    CREATE FUNCTION seven() RETURNS INT DETERMINISTIC RETURN 7;
    CREATE TRIGGER trim_text BEFORE INSERT ON notes FOR EACH ROW SET NEW.text = TRIM(NEW.text);`,
  sqlite: `CREATE TABLE notes (id INTEGER PRIMARY KEY AUTOINCREMENT, text VARCHAR(9)); ${VIEW}
    CREATE VIRTUAL TABLE seven USING fts5(text);`,
};

testOn(DATABASES, "the schema is the same for two databases, and drift is shown", async (w) => {
  // One database is taken over from another tool and has rows, and the other is new.
  await applyAsOtherTool(w, OTHER_PROJECTS.drizzle);
  await importFiles(w, OTHER_PROJECTS.drizzle);
  w.add("notes", SCHEMAS[w.kind]);
  using other = await newWorkspace(w.kind);
  for (const { url } of [w, other]) await migrateUp({ migrations: w.folder, database: url });
  await w.rows("INSERT INTO notes (text) VALUES ('a row')");

  const { stdout: schema } = await succeeds(w.cli("schema"));
  assertEquals(await dumpSchema({ migrations: w.folder, database: other.url }), schema);
  for (const made of [/notes/, /texts/, /seven/]) assertMatch(schema, made);
  assertNotMatch(schema, /_migrations|a row|DEFINER=|restrict|seven_data|`app`/);

  w.write("schema.sql", `\ufeff-- by hand\r\n${schema.replaceAll("\n", "\r\n")}`);
  await succeeds(w.cli("schema", "--check", "schema.sql"));
  await w.rows("CREATE INDEX by_hand ON notes (text)");
  await w.rows("DROP VIEW texts");
  const { stdout } = await fails(w.cli("schema", "--check", "schema.sql"), /differs from schema/);
  assertMatch(stdout, /^\+.*by_hand/m);
  assertMatch(stdout, /^-.*texts/m);
  assertNotMatch(stdout, /seven|prices/);
});

Deno.test("a changed statement is shown line by line", () => {
  const table = (...columns) => `CREATE TABLE t (\n${columns.join("\n")}\n);`;
  const difference = (a, b) => schemaDifference(a, b, postgres.syntax);
  assertEquals(difference(table("a,", "b"), table("a,", "c")), [
    " CREATE TABLE t (\n a,\n-b\n+c\n )",
  ]);
  assertEquals(difference(table("a,", "b,"), table("b,", "a,")), [
    " CREATE TABLE t (\n+b,\n a,\n-b,\n )",
  ]);
  assertEquals(difference("SELECT 1; SELECT 2;", "SELECT 2; -- two\nSELECT 1;"), []);
});

testOn(["sqlite"], "schema makes no database, and names a missing file", async (w) => {
  await fails(w.cli("schema"), /no database at app\.db/);
  await fails(w.cli("schema", "--check", "nope.sql"), /nope\.sql: cannot be read/);
});

testOn(["postgres"], "schema names a dump program that is missing", async (w) => {
  w.env.PATH = w.path;
  await fails(w.cli("schema"), /needs pg_dump on PATH/);
});

testOn(["sqlite"], "the manual's Squawk recipe fails on a blocking index only", async (w) => {
  const page = Deno.readTextFileSync(`${ROOT}/docs/sqlmigrate_schema.md`);
  const recipe = /```sh\n(status=0[^]*?)```/.exec(page)[1];
  const git = (...args) =>
    runOk(["git", "-c", "user.name=t", "-c", "user.email=t@example.com", ...args], { cwd: w.path });
  await git("init", "--initial-branch=main");
  await git("add", ".");
  await git("commit", "--no-gpg-sign", "--message=start");
  const env = { SQUAWK: await npmProgram("squawk") };
  async function lint(sql) {
    w.add("2026-01-02-001000_index", sql);
    await git("add", ".");
    return await run(["sh", "-c", `npx() { shift; "$SQUAWK" "$@"; }\n${recipe}`], {
      cwd: w.path,
      env,
    });
  }
  const blocking = await lint("CREATE INDEX by_text ON notes (text);");
  assertEquals(blocking.code, 1);
  assertMatch(blocking.stdout, /require-concurrent-index-creation/);
  const safe = [
    "CREATE INDEX CONCURRENTLY IF NOT EXISTS i ON notes (a);",
    "ALTER TABLE a ADD b text;",
  ];
  for (const sql of safe) {
    const { code, stdout, stderr } = await lint(sql);
    assertEquals(code, 0, stdout + stderr);
  }
}, ["git", "dash"]);

testOn(["sqlite"], "a table that is only named like a shadow table is listed", async (w) => {
  w.add(
    "a",
    `CREATE TABLE docs_content (id INTEGER PRIMARY KEY, body);
CREATE TABLE docs_docsize (bytes);
CREATE VIRTUAL TABLE docs USING fts5(body, content='docs_content', columnsize=0);
CREATE VIRTUAL TABLE notes USING fts5(content);`,
  );
  await succeeds(w.cli("up", "--apply"));
  const { stdout } = await succeeds(w.cli("schema"));
  assertEquals(stdout.match(/(?<=TABLE )\S+/g), ["docs", "docs_content", "docs_docsize", "notes"]);
});
