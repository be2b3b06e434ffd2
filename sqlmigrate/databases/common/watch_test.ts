import { DatabaseSync } from "node:sqlite";
import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import mysql from "mysql2/promise";
import pg from "pg";
import { waitFor } from "../../../tools/testing/process.ts";
import { IS_MYSQL } from "../../../tools/testing/sqlmigrate/servers.ts";
import {
  DATABASES,
  fails,
  newWorkspace,
  testOn,
  testScriptOn,
} from "../../../tools/testing/sqlmigrate/suite.ts";
import { SQL_MIGRATE } from "../../../tools/testing/sqlmigrate/workspace.ts";
import { withSession } from "../../direct/session.ts";
import { getMigrationStatus, migrateUp, MigrationError } from "../../mod.ts";

const SERVERS = ["postgres", "pgbouncer", "mariadb"];
const ALTER = "ALTER TABLE t ADD more INTEGER;";

/** Makes the table `t`, and keeps it busy as an application's open transaction would. */
async function holdTable(w) {
  w.add("a", "CREATE TABLE t (n INTEGER);");
  await migrateUp({ migrations: w.folder, database: w.url });
  if (w.kind === "sqlite") {
    const database = new DatabaseSync(w.url.slice("sqlite:".length));
    database.exec("BEGIN IMMEDIATE");
    return {
      name: "another connection",
      [Symbol.asyncDispose]: () => database.isOpen && database.close(),
    };
  }
  const isMysql = w.kind === "mariadb";
  const client = isMysql
    ? await mysql.createConnection(w.url)
    : await new pg.Client(w.url).connect();
  await client.query("BEGIN");
  await client.query("INSERT INTO t VALUES (1)");
  const name = isMysql
    ? `connection ${client.threadId} `
    : `process ${(await client.query("SELECT pg_backend_pid() AS id")).rows[0].id} `;
  let ended;
  return { name, [Symbol.asyncDispose]: () => ended ??= client.end() };
}

async function queued(w) {
  const sql = w.kind === "mariadb"
    ? "SELECT id FROM information_schema.processlist WHERE db = DATABASE() AND state LIKE 'Waiting%'"
    : "SELECT pid FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'";
  return (await w.rows(sql)).length;
}

function statusOf(w) {
  return getMigrationStatus({ migrations: w.folder, database: w.url });
}

testOn(SERVERS, "Ctrl-C and SIGTERM cancel a statement that waits for a lock", async (w) => {
  await using _holder = await holdTable(w);
  w.add("b", ALTER);
  for (const [signal, exitCode] of [["SIGINT", 130], ["SIGTERM", 143]]) {
    const [program, ...args] = [...SQL_MIGRATE, "up", "--apply"];
    const child = new Deno.Command(program, { args, cwd: w.path, env: w.env, stderr: "piped" })
      .spawn();
    await waitFor("the statement to queue", () => queued(w));
    child.kill(signal);
    const { code, stderr } = await child.output();
    assertMatch(
      new TextDecoder().decode(stderr),
      /b\.up\.sql: cancelled; it (was rolled back|changed nothing)/,
    );
    assertEquals([code, await queued(w)], [exitCode, 0]);
  }
  const { pending, unfinished } = await statusOf(w);
  assertEquals([pending, unfinished], [["b"], []]);
});

testScriptOn(
  ["postgres", "mariadb"],
  "a script that is stopped leaves no statement queued",
  async (w) => {
    await using _holder = await holdTable(w);
    w.add("b", ALTER);
    w.write("up.sh", (await w.cli("up")).stdout);
    // MySQL's client dies of SIGTERM without a word, and its server does not notice.
    for (const signal of IS_MYSQL ? ["SIGINT"] : ["SIGINT", "SIGTERM"]) {
      const options = { args: ["up.sh"], cwd: w.path, env: w.env, stdout: "null", stderr: "null" };
      const child = new Deno.Command("dash", { ...options, detached: true }).spawn();
      await waitFor("the statement to queue", () => queued(w));
      // To its process group, as a terminal or a service manager sends it.
      Deno.kill(-child.pid, signal);
      assertEquals((await child.status).code, 130);
      await waitFor("the statement to end", async () => await queued(w) === 0);
    }
  },
);

testOn(
  SERVERS,
  "a signal cancels on an application's pool, and marks half a bare file",
  async (w) => {
    await using _holder = await holdTable(w);
    w.add("b", `-- transaction: false\nCREATE TABLE half (n INTEGER);\n${ALTER}`);
    const database = w.kind === "mariadb"
      ? mysql.createPool({ uri: w.url, connectionLimit: 1 })
      : new pg.Pool({ connectionString: w.url, max: 2 });
    const stop = new AbortController();
    const running = assertRejects(
      () => migrateUp({ migrations: w.folder, database, signal: stop.signal }),
      Error,
      "enough",
    );
    await waitFor("the statement to queue", () => queued(w));
    stop.abort(new Error("enough"));
    await running;
    assertEquals([await queued(w), (await statusOf(w)).unfinished[0].statement], [0, 2]);
    await database.query("SELECT 1");
    await database.end();
  },
);

testOn([...DATABASES, "pgbouncer"], "lockTimeoutMs gives up a wait, and tries again", async (w) => {
  await using holder = await holdTable(w);
  w.add("b", ALTER);
  const notices = [];
  function onNotice(message) {
    notices.push(message);
    holder[Symbol.asyncDispose]();
  }
  assertEquals(
    await migrateUp({ migrations: w.folder, database: w.url, lockTimeoutMs: 200, onNotice }),
    ["b"],
  );
  assertMatch(
    notices[0],
    /^.+b\.up\.sql(:1)?: gave up waiting for a lock.*trying again \(1 of 3\)$/,
  );
});

testOn(
  ["pgbouncer"],
  "--lock-timeout ends a run through a pooler, and does not leak",
  async (w) => {
    await using _holder = await holdTable(w);
    w.add("b", ALTER);
    await fails(
      w.cli("up", "--apply", "--atomic", "--lock-timeout", "0.05"),
      /\(3 of 3\)/,
      /rolled back\n$/,
    );

    w.add("b", "CREATE INDEX CONCURRENTLY ON t (n);");
    const options = { migrations: w.folder, database: w.url, lockTimeoutMs: 100 };
    const { message } = await assertRejects(() => migrateUp(options), MigrationError);
    assertMatch(message, /gave up waiting for a lock held by process \d+ .* marked unfinished/);
    const settings = await Promise.all(
      [1, 2, 3].map(() => w.values("SELECT current_setting('lock_timeout') FROM pg_sleep(0.05)")),
    );
    assertEquals([await queued(w), ...settings.flat()], [0, "0", "0", "0"]);
  },
);

/** The notice that says who holds a lock. The run is stopped once it comes. */
async function noticeOfHolder(w) {
  const stop = new AbortController();
  const onNotice = (message) => /held by/.test(message) && stop.abort(new Error(message));
  const options = { migrations: w.folder, database: w.url, signal: stop.signal, onNotice };
  return (await assertRejects(() => migrateUp(options))).message;
}

// One test for all databases, so that the five seconds pass only once.
testOn(
  ["pgbouncer"],
  "on each database, a wait of over five seconds names the holder",
  async () => {
    await Promise.all([...DATABASES, "pgbouncer"].flatMap((kind) => [
      newWorkspace(kind).then(async (workspace) => {
        using w = workspace;
        await using holder = await holdTable(w);
        w.add("b", ALTER);
        assertMatch(
          await noticeOfHolder(w),
          new RegExp(`^waiting for a lock held by .*${holder.name}`),
        );
      }),
      newWorkspace(kind).then(async (workspace) => {
        using w = workspace;
        const access = { locks: true, ifAbsent: "create" };
        const notice = await withSession(
          { migrations: [], database: w.url },
          access,
          () => noticeOfHolder(w),
        );
        assertMatch(notice, /^the lock is held by ((process|connection) \d+ \(user app|another)/);
      }),
    ]));
  },
);
