import { DatabaseSync } from "node:sqlite";
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { DELIMITER, join } from "@std/path";
import { findProgram } from "../tools/system_packages.ts";
import { runOk } from "../tools/testing/process.ts";
import { backedUp, filesIn, notes } from "../tools/testing/sqlmigrate/backups.ts";
import { PASSWORD } from "../tools/testing/sqlmigrate/servers.ts";
import { DATABASES, fails, succeeds, testOn } from "../tools/testing/sqlmigrate/suite.ts";
import { queryUrl } from "../tools/testing/sqlmigrate/workspace.ts";
import { backupDatabase, MigrationError, restoreDatabase } from "./mod.ts";

const SERVERS = ["postgres", "mariadb"];

async function refusal(options) {
  const { code, message } = await assertRejects(() => backupDatabase(options), MigrationError);
  return `${code}: ${message}`;
}

/** Puts shell scripts of these names first on the workspace's PATH. */
function replacePrograms(w, scripts) {
  for (const [name, script] of Object.entries(scripts)) {
    Deno.chmodSync(w.write(`bin/${name}`, `#!/bin/sh\n${script}\n`), 0o755);
  }
  w.env.PATH = join(w.path, "bin") + DELIMITER + Deno.env.get("PATH");
}

testOn(DATABASES, "a backup is one private file, also in place of a public one", async (w) => {
  await w.rows("CREATE TABLE notes (n INTEGER)");
  if (w.kind === "sqlite") await w.rows("PRAGMA journal_mode = WAL");
  const file = w.write("monday.backup", "old");
  const before = filesIn(w);
  await backupDatabase({ database: w.url, file });
  assertEquals(filesIn(w), before);
  // Windows has no modes.
  if (Deno.build.os !== "windows") assertEquals(Deno.statSync(file).mode & 0o777, 0o600);
});

testOn(DATABASES, "a missing database is not made, and the old backup stays", async (w) => {
  const file = w.write("monday.backup", "old");
  const before = filesIn(w);
  assertMatch(await refusal({ database: `${w.url}_typo`, file }), /^no-database: .*_typo/);
  assertEquals([w.read("monday.backup"), filesIn(w)], ["old", before]);
});

testOn(["sqlite"], "a damaged database does not replace the last good backup", async (w) => {
  const options = await backedUp(w);
  const good = Deno.readFileSync(options.file);
  const bytes = Deno.readFileSync(join(w.path, "app.db"));
  w.write("app.db", bytes.fill(0x55, bytes.length - 4096));
  assertMatch(await refusal(options), /^damaged-database/);
  assertEquals(Deno.readFileSync(options.file), good);
});

testOn(SERVERS, "a dump that fails midway does not replace the last good backup", async (w) => {
  const { file } = await backedUp(w);
  const good = Deno.readFileSync(file);
  const script = "echo PGDMP; echo 'the disk is full' >&2; exit 1";
  replacePrograms(w, { "pg_dump": script, "mariadb-dump": script });
  await fails(w.cli("backup", file), /dump failed: the disk is full/);
  assertEquals(Deno.readFileSync(file), good);
});

testOn(["sqlite"], "a backup replaces no database that is in use, and no folder", async (w) => {
  const options = await backedUp(w);
  using other = new DatabaseSync(join(w.path, "other.db"));
  other.exec("PRAGMA journal_mode = WAL; CREATE TABLE t (n)");
  const files = {
    "app.db": /the database itself/,
    "other.db": /a database in use/,
    "sql": /has to be a regular file/,
    "absent/monday.backup": /there is no folder/,
  };
  for (const [name, expected] of Object.entries(files)) {
    assertMatch(await refusal({ ...options, file: join(w.path, name) }), expected);
  }
});

testOn(["sqlite"], "a database that needs its application's functions is backed up", async (w) => {
  {
    using database = new DatabaseSync(join(w.path, "app.db"));
    database.function("twice", { deterministic: true }, (n) => n * 2);
    database.exec(`CREATE TABLE notes (n); CREATE INDEX doubled ON notes (twice(n));
      INSERT INTO notes VALUES (1)`);
  }
  const options = { database: w.url, file: join(w.path, "monday.backup") };
  await backupDatabase(options);
  await restoreDatabase(options);
  assertEquals(await queryUrl(`sqlite:${options.file}`, "SELECT n FROM notes"), [[1]]);
});

testOn(["pgbouncer"], "a backup through a pooler is refused", async (w) => {
  const file = join(w.path, "monday.backup");
  assertMatch(await refusal({ database: w.url, file }), /^unsupported.*the database itself/);
});

testOn(SERVERS, "no password goes into a program's arguments", async (w) => {
  await backedUp(w);
  const names = ["pg_dump", "pg_restore", "psql", "mariadb-dump", "mysqldump", "mariadb", "mysql"];
  const log = join(w.path, "arguments");
  const logged = (name) => [name, `echo ${name} "$@" >>'${log}'; exec '${findProgram(name)}' "$@"`];
  replacePrograms(w, Object.fromEntries(names.filter(findProgram).map(logged)));
  await succeeds(w.cli("schema"));
  await succeeds(w.cli("restore", "monday.backup", "--yes"));
  const calls = w.read("arguments");
  assertMatch(calls, /dump .*(--schema-only|--no-data)[^]*dump [^]*^(psql|mariadb|mysql) /m);
  assert(!calls.includes(PASSWORD), calls);
});

testOn(SERVERS, "the database's own program loads a backup", async (w) => {
  const { file } = await backedUp(w);
  if (w.kind === "postgres") await runOk(["pg_restore", "--clean", `--dbname=${w.url}`, file]);
  else {
    const client = [findProgram("mariadb") ?? "mysql", `--defaults-file=${w.env.MY_CNF}`];
    await runOk(client, { stdin: Deno.readFileSync(file) });
  }
  assertEquals(await notes(w), [1]);
});
