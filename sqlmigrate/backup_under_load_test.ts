// `backup` and `restore` beside a process that writes, and killed midway.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { join } from "@std/path";
import { statIfPresent } from "../internal/stat.ts";
import { ROOT } from "../tools/project.ts";
import { waitFor } from "../tools/testing/process.ts";
import { backedUp, filesIn, notes } from "../tools/testing/sqlmigrate/backups.ts";
import {
  DATABASES,
  fails,
  newWorkspace,
  succeeds,
  testOn,
} from "../tools/testing/sqlmigrate/suite.ts";
import { SQL_MIGRATE } from "../tools/testing/sqlmigrate/workspace.ts";
import { connect } from "./databases/connect.ts";
import { backupDatabase, restoreDatabase } from "./mod.ts";

const WRITER = [Deno.execPath(), "run", "-A", join(ROOT, "tools/testing/sqlmigrate/writer.ts")];
/** A dump reads the tables by name, so `data` keeps the reads of these two apart. */
const LEDGER = `CREATE TABLE debit (n INTEGER); INSERT INTO debit VALUES (0);
CREATE TABLE credit (n INTEGER); INSERT INTO credit VALUES (0);`;
const WAL = "PRAGMA journal_mode = WAL;";

function bulk({ kind }, megabytes) {
  const [type, kilobyte] = kind === "sqlite"
    ? ["", "zeroblob(1000)"]
    : ["TEXT", "repeat('x', 1000)"];
  return `CREATE TABLE data (bytes ${type});
    INSERT INTO data WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 100)
    SELECT ${kilobyte} FROM n a, n b, n c WHERE b.i <= 10 AND c.i <= ${megabytes};`;
}

function start(w, [program, ...args]) {
  const env = { ...w.env, TMPDIR: w.path };
  const child = new Deno.Command(program, {
    args,
    cwd: w.path,
    env,
    stdout: "piped",
    stderr: "null",
  }).spawn();
  let hasEnded = false;
  const output = child.output().finally(() => hasEnded = true);
  /** Gives what it printed. */
  async function kill() {
    if (!hasEnded) child.kill("SIGKILL");
    return new TextDecoder().decode((await output).stdout);
  }
  return { kill, hasEnded: () => hasEnded, [Symbol.asyncDispose]: kill };
}

async function ledger(w) {
  return (await w.rows("SELECT debit.n, credit.n AS m FROM debit, credit"))[0];
}

async function waitForWrites(w) {
  const [from] = await ledger(w);
  await waitFor("the writer", async () => (await ledger(w))[0] > from);
}

async function backsUpUnderWrites(w, setUp) {
  const { file } = await backedUp(w, setUp + bulk(w, 2));
  await using writer = start(w, [...WRITER, w.url]);
  await waitForWrites(w);
  await succeeds(w.cli("backup", file));
  await waitForWrites(w);
  assertEquals(await writer.kill(), "");
  using copy = await newWorkspace(w.kind);
  await restoreDatabase({ database: copy.url, file });
  const [debit, credit] = await ledger(copy);
  assert(debit > 0 && debit === credit, `${debit} and ${credit}`);
}

testOn(DATABASES, "a backup under writes is of one moment", (w) => backsUpUnderWrites(w, LEDGER));
testOn(
  ["sqlite"],
  "a backup under writes has what is in the -wal",
  (w) => backsUpUnderWrites(w, LEDGER + WAL),
);

async function restoresUnderWrites(w, setUp) {
  const { file } = await backedUp(w, setUp);
  await using writer = start(w, [...WRITER, w.url]);
  await waitForWrites(w);
  // While the writer is connected, this stays in the -wal.
  await w.rows("INSERT INTO notes VALUES (3)");
  await succeeds(w.cli("restore", file, "--yes"));
  await waitForWrites(w);
  const errors = await writer.kill();
  const [debit, credit] = await ledger(w);
  assertEquals([await notes(w), debit], [[1], credit]);
  if (w.kind === "sqlite") {
    assertEquals([errors, await w.values("PRAGMA integrity_check")], ["", ["ok"]]);
  }
}

testOn(
  ["sqlite", "postgres"],
  "a restore under writes lasts, and they go on",
  (w) => restoresUnderWrites(w, LEDGER),
);
testOn(
  ["sqlite"],
  "a restore under writes lasts in WAL mode",
  (w) => restoresUnderWrites(w, LEDGER + WAL),
);

testOn(["mariadb"], "a restore under writes lasts, and they go on afterwards", async (w) => {
  const { file } = await backedUp(w, LEDGER);
  await using _writer = start(w, [...WRITER, w.url]);
  await waitForWrites(w);
  await succeeds(w.cli("restore", file, "--yes"));
  await waitForWrites(w);
  assertEquals(await notes(w), [1]);
});

/** SQLite cannot be held up in mid-copy, so this tries until the kill leaves the sign of one. */
async function killWhen(w, args, isMidway, prepare = () => {}) {
  await waitFor("a kill midway", async () => {
    await prepare();
    await using running = start(w, [...SQL_MIGRATE, ...args]);
    while (!running.hasEnded() && !await isMidway()) await new Promise((go) => setTimeout(go, 2));
    await running.kill();
    return isMidway();
  });
}

const HOLD_NOTES = {
  postgres: { fromReaders: ["BEGIN", "LOCK notes"], fromDrop: ["BEGIN", "SELECT * FROM notes"] },
  mariadb: { fromReaders: ["LOCK TABLES notes WRITE"], fromDrop: ["BEGIN", "SELECT * FROM notes"] },
};
const SELECT_WAITING = {
  postgres:
    "SELECT 1 FROM pg_stat_activity WHERE wait_event_type = 'Lock' AND datname = current_database()",
  mariadb:
    "SELECT 1 FROM information_schema.processlist WHERE state LIKE '%lock' AND db = DATABASE()",
};

/** Kills a command while it waits for the table `notes`. */
async function killWhenHeld(w, args, hold) {
  await using holder = await connect({ database: w.url }, "refuse");
  await holder.execute(HOLD_NOTES[w.kind][hold]);
  await using running = start(w, [...SQL_MIGRATE, ...args]);
  await waitFor("it to wait", async () => (await w.rows(SELECT_WAITING[w.kind])).length > 0);
  await running.kill();
}

testOn(DATABASES, "a killed backup leaves the old file, and the next one tidies up", async (w) => {
  const options = await backedUp(w, w.kind === "sqlite" ? bulk(w, 20) : "");
  const writeOld = () => w.write("monday.backup", "old");
  const draft = join(w.path, ".monday.backup.partial", "draft");
  const args = ["backup", "monday.backup"];
  writeOld();
  if (w.kind === "sqlite") await killWhen(w, args, () => statIfPresent(draft)?.size > 0, writeOld);
  else await killWhenHeld(w, args, "fromReaders");
  assertEquals(w.read("monday.backup"), "old");
  await backupDatabase({ ...options, file: join(w.path, "tuesday.backup") });
  assertEquals(filesIn(w).filter((name) => name.includes("monday")), ["monday.backup"]);
});

for (const [mode, journal] of [["DELETE", "app.db-journal"], ["WAL", "app.db-wal"]]) {
  testOn(["sqlite"], `a killed restore leaves a whole database, in ${mode} mode`, async (w) => {
    const options = await backedUp(w, `${bulk(w, 20)} PRAGMA journal_mode = ${mode};`);
    const size = () => statIfPresent(join(w.path, journal))?.size;
    await killWhen(
      w,
      ["restore", "monday.backup", "--yes"],
      () => size() > 3e6 && size() < 19e6,
      () => w.rows("INSERT INTO notes SELECT 2 WHERE 2 NOT IN notes"),
    );
    const { safetyCopy } = await restoreDatabase(options);
    assertEquals(await notes(w), [1]);
    await restoreDatabase({ ...options, file: safetyCopy });
    assertEquals([await notes(w), await w.values("SELECT count(*) FROM data")], [[1, 2], [20_000]]);
  });
}

testOn(["postgres"], "a killed restore changes nothing", async (w) => {
  await backedUp(w, bulk(w, 1));
  await killWhenHeld(w, ["restore", "monday.backup", "--yes"], "fromDrop");
  const psql =
    "SELECT 1 FROM pg_stat_activity WHERE application_name = 'psql' AND datname = current_database()";
  await waitFor("psql to end", async () => (await w.rows(psql)).length === 0);
  assertEquals([await notes(w), await w.history()], [[1, 2], ["001_notes"]]);
});

testOn(["mariadb"], "after a killed restore nothing runs, until it is run again", async (w) => {
  const options = await backedUp(w, bulk(w, 1));
  await killWhenHeld(w, ["restore", "monday.backup", "--yes"], "fromDrop");
  const others = "SELECT 1 FROM information_schema.processlist WHERE db = DATABASE()";
  await waitFor("the client to end", async () => (await w.rows(others)).length === 1);
  await fails(w.cli("up", "--apply"), /restore of this database has not finished/);
  await fails(w.cli("backup", "monday.backup"), /restore of this database has not finished/);
  await restoreDatabase(options);
  assertEquals(await notes(w), [1]);
  assertMatch((await succeeds(w.cli("up", "--apply"))).stderr, /up-to-date/);
});
