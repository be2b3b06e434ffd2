import { assert, assertEquals, assertRejects } from "@std/assert";
import { delay } from "@std/async/delay";
import * as fc from "fast-check";
import { waitFor } from "../../tools/testing/process.ts";
import { DATABASES, succeeds, testOn } from "../../tools/testing/sqlmigrate/suite.ts";
import { SQL_MIGRATE } from "../../tools/testing/sqlmigrate/workspace.ts";
import { getMigrationStatus, migrateUp, repairMigration, verifyMigrations } from "../mod.ts";
import { withSession } from "./session.ts";

/** Under Wine, each takes some seconds. */
const KILLS = Deno.build.os === "windows" ? 15 : 50;

const numbered = (count) => Array.from({ length: count }, (_, n) => `m${`${n}`.padStart(3, "0")}`);

testOn([...DATABASES, "pgbouncer"], "eight runners at once run each migration once", async (w) => {
  const isPostgres = "PG_URL" in w.env;
  const names = numbered(12);
  w.add("a", "CREATE TABLE runs (name VARCHAR(9));");
  for (const [index, name] of names.entries()) {
    const concurrently = isPostgres && index % 3 === 0 ? "CONCURRENTLY" : "";
    w.add(
      name,
      `${isPostgres ? "SELECT pg_sleep(0.05);" : ""} INSERT INTO runs VALUES ('${name}');
      CREATE INDEX ${concurrently} i_${name} ON runs (name);`,
    );
  }
  await Promise.all(Array.from({ length: 8 }, () => succeeds(w.run("direct", "up"))));
  assertEquals(await w.values("SELECT name FROM runs ORDER BY name"), names);
  assertEquals(w.log(), ["a", ...names]);
  if (!isPostgres) return;
  assertEquals(await w.values("SELECT pid FROM pg_locks WHERE locktype = 'advisory'"), []);
});

testOn(
  [...DATABASES, "pgbouncer"],
  "a second run waits for the lock, and can give up",
  async (w) => {
    const migrations = [{ name: "a", up: "" }];
    await withSession(
      { migrations, database: w.url },
      { locks: true, ifAbsent: "create" },
      async () => {
        const stop = new AbortController();
        const onNotice = (message) => stop.abort(new Error(message));
        const waiting = migrateUp({ migrations, database: w.url, signal: stop.signal, onNotice });
        await assertRejects(() => waiting, Error, "another run holds the lock");
      },
    );
    assertEquals(await migrateUp({ migrations, database: w.url }), ["a"]);
  },
);

testOn(["postgres"], "a run that is killed says which statement it reached", async (w) => {
  w.add("a", "-- transaction: false\nCREATE TABLE t ();\nSELECT pg_sleep(600);\nSELECT 1;");
  const child = startRunner(w);
  const sleeper = "FROM pg_stat_activity WHERE wait_event = 'PgSleep'";
  await waitFor("the second statement", async () => (await w.rows(`SELECT ${sleeper}`)).length);
  child.kill("SIGKILL");
  await child.output();
  await w.rows(`SELECT pg_terminate_backend(pid) ${sleeper}`);
  const error = await assertRejects(() => migrateUp({ migrations: w.folder, database: w.url }));
  assertEquals([error.code, error.line], ["unfinished", 3]);
  assert(error.message.includes("reached statement 2"), error.message);
});

function startRunner({ path: cwd, env }) {
  const [program, ...args] = [...SQL_MIGRATE, "up", "--apply"];
  return new Deno.Command(program, { args, cwd, env, stdout: "null", stderr: "piped" }).spawn();
}

/** Kills a runner a few milliseconds after it starts its first migration. */
async function killRunner(w, afterMs) {
  const child = startRunner(w);
  for await (const text of child.stderr.pipeThrough(new TextDecoderStream())) {
    if (!/^up /m.test(text)) continue;
    await delay(afterMs);
    try {
      child.kill("SIGKILL");
    } catch {
      // A loaded machine let it finish first.
    }
    break;
  }
  // Windows names no signal.
  const { signal, success } = await child.status;
  return Deno.build.os === "windows" ? !success : signal === "SIGKILL";
}

testOn(DATABASES, "after kill -9, each migration is whole, absent or marked", async (w) => {
  const options = { migrations: w.folder, database: w.url };
  w.add("a", "CREATE TABLE parts (name VARCHAR(9), part INTEGER);");
  await migrateUp(options);

  let added = 0;
  const addMigration = () => {
    const name = `m${`${added++}`.padStart(4, "0")}`;
    const parts = [1, 2, 3].map((part) => `INSERT INTO parts VALUES ('${name}', ${part});\n`);
    if (added % 3 === 1) parts.unshift("-- transaction: false\n");
    if (added % 3 === 2) parts.splice(1, 0, `CREATE TABLE IF NOT EXISTS t_${name} (n INTEGER);\n`);
    w.add(name, parts.join(""));
  };

  const seen = { kills: 0, unfinished: 0 };
  const moments = await fc.sample(fc.nat(15), { seed: 5, numRuns: KILLS * 3 });
  let { pending } = await getMigrationStatus(options);
  while (seen.kills < KILLS) {
    for (let count = pending.length; count < 40; count++) addMigration();
    assert(moments.length > 0, "the runner keeps ending before it is killed");
    if (await killRunner(w, moments.pop())) seen.kills++;
    // This waits for the lock, which the server keeps until the dead runner's last statement ends.
    await verifyMigrations(options);

    const status = await getMigrationStatus(options);
    const [mark, ...others] = status.unfinished;
    assertEquals(others, []);
    const counts = new Map(await w.rows("SELECT name, count(*) FROM parts GROUP BY name"));
    const partsOf = (name) => Number(counts.get(name) ?? 0);
    const tables = await w.tables();
    for (const name of status.applied.slice(2)) assertEquals(partsOf(name), 3, name);
    for (const name of status.pending.filter((name) => name !== mark?.name)) {
      assertEquals([partsOf(name), tables.includes(`t_${name}`)], [0, false], name);
    }
    if (mark) {
      seen.unfinished++;
      const done = partsOf(mark.name) + Number(tables.includes(`t_${mark.name}`));
      assert(done === mark.statement || done === mark.statement - 1, `${done}, ${mark.statement}`);
      await w.rows(`DELETE FROM parts WHERE name = '${mark.name}'`);
      await w.rows(`DROP TABLE IF EXISTS t_${mark.name}`);
      await repairMigration({ ...options, name: mark.name, state: "pending" });
    }
    pending = status.pending;
  }
  assert(seen.unfinished > 0, "no kill landed inside a migration");
  await migrateUp(options);
  assertEquals(Number((await w.values("SELECT count(*) FROM parts"))[0]), added * 3);
});
