import { assertEquals, assertMatch, assertNotMatch, assertRejects } from "@std/assert";
import pg from "pg";
import { findProgram } from "../../../tools/system_packages.ts";
import { freePort, runOk, waitFor } from "../../../tools/testing/process.ts";
import { makeCertificates, tlsOutcome } from "../../../tools/testing/sqlmigrate/certificates.ts";
import { startPgbouncer, startPostgres } from "../../../tools/testing/sqlmigrate/servers.ts";
import {
  fails,
  serverFor,
  succeeds,
  testBothModesOn,
  testOn,
} from "../../../tools/testing/sqlmigrate/suite.ts";
import { queryUrl } from "../../../tools/testing/sqlmigrate/workspace.ts";
import { migrateUp, MigrationError } from "../../mod.ts";

const POSTGRES = ["postgres"];

testBothModesOn(
  POSTGRES,
  "what a transaction would break runs bare, split with care",
  async (w, mode) => {
    w.add("a", "CREATE TABLE t (text TEXT); CREATE TYPE mood AS ENUM ('sad');");
    w.add(
      "b",
      String.raw`/* a; /* nested; */ b; */ CREATE INDEX CONCURRENTLY i ON t (text);
INSERT INTO t VALUES (E'1\';'), ($x$2;$$;$x$), ('3\');
CREATE FUNCTION f() RETURNS text LANGUAGE sql
BEGIN ATOMIC SELECT 1; SELECT CASE WHEN true THEN '4;' END; END;
CREATE RULE r AS ON DELETE TO t DO ALSO (SELECT 1; SELECT 2);
INSERT INTO t SELECT f();`,
    );
    w.add("c", "VACUUM t;");
    w.add("d", "ALTER TYPE mood ADD VALUE 'ok'; INSERT INTO t SELECT 'ok'::mood;");
    w.add("e", "DO $$ BEGIN INSERT INTO t VALUES ('do'); COMMIT; END $$;");
    w.add("f", "CREATE PROCEDURE p() LANGUAGE plpgsql AS $$ BEGIN COMMIT; END $$; CALL p();");
    w.add("g", `CREATE DATABASE extra_${mode};`);
    w.add(
      "h",
      "BEGIN; SET TRANSACTION READ ONLY; COMMIT; BEGIN ISOLATION LEVEL SERIALIZABLE; END;",
    );
    await succeeds(w.run(mode, "up"));
    assertEquals(await w.values("SELECT text FROM t"), ["1';", "2;$$;", "3\\", "4;", "ok", "do"]);
    assertEquals(await w.history(), [..."abcdefgh"]);
  },
);

testBothModesOn(
  POSTGRES,
  "a failure that only the transaction causes suggests the way out",
  async (w, mode) => {
    w.add("a", "CREATE TABLE t (id INT PRIMARY KEY, parent INT REFERENCES t INITIALLY DEFERRED);");
    w.add("b", "INSERT INTO t VALUES (1, 1); ALTER TABLE t ADD more INT;");
    await fails(w.run(mode, "up"), /pending trigger events/, /-- transaction: false/);
    w.edit("sql/migrations/b.up.sql", (sql) => `-- transaction: false\n${sql}`);
    await succeeds(w.run(mode, "up"));
    assertEquals(await w.rows("SELECT * FROM t"), [[1, 1, null]]);
  },
);

testBothModesOn(
  ["postgres", "pgbouncer"],
  "a real pg_dump can be the first migration",
  async (w, mode) => {
    const source = await (await serverFor("postgres")).createDatabase();
    await queryUrl(source, "CREATE TABLE notes (id serial PRIMARY KEY, text TEXT)");
    const texts = ["a;\n'b", "\\.", "-- é\t", null];
    await queryUrl(
      source,
      String.raw`INSERT INTO notes (text) VALUES (E'a;\n''b'), ('\.'), (E'-- é\t'), (NULL)`,
    );
    const dump = await runOk([findProgram("pg_dump"), source]);
    assertMatch(dump, /set_config\('search_path', ''[^]*FROM stdin/);
    w.write("sql/migrations/a.up.sql", dump);
    w.add("b", "INSERT INTO notes (text) VALUES ('later');");
    await succeeds(w.run(mode, "up"));
    assertEquals(await w.values("SELECT text FROM notes ORDER BY id"), [...texts, "later"]);
    assertEquals(w.log(), ["a", "b"]);
  },
);

testBothModesOn(POSTGRES, "each file starts with a fresh session", async (w, mode) => {
  const litter = "CREATE TEMP TABLE scratch (n INT); PREPARE p AS SELECT 1;";
  const database = new URL(w.url).pathname.slice(1);
  w.add("a", `${litter} CREATE SCHEMA other; SET search_path = other; SET ROLE pg_monitor;`);
  w.add("b", `${litter} ALTER DATABASE ${database} SET timezone = 'Asia/Tokyo';`);
  w.add("c", "CREATE TABLE t AS SELECT current_user::text, current_setting('timezone');");
  await succeeds(w.run(mode, "up"));
  assertEquals(await w.rows("SELECT * FROM public.t"), [["app", "Asia/Tokyo"]]);
});

testBothModesOn(POSTGRES, "PGOPTIONS gives a schema its own history", async (w, mode) => {
  w.addTables("a");
  await succeeds(w.run(mode, "up"));
  await w.rows("CREATE SCHEMA tenant");
  w.write(".env", 'PGOPTIONS="-c search_path=tenant,public"\n');
  await succeeds(w.run(mode, "sync"));
  assertEquals(w.log(), []);
  await succeeds(w.run(mode, "up"));
  await succeeds(w.run(mode, "down"));
  assertEquals(await w.values("SELECT id FROM tenant._migrations"), ["00000001"]);
  assertEquals([await w.tables(), await w.history()], [["t_a"], ["a"]]);
});

testOn(POSTGRES, "a password with @, # or % connects, and is never printed", async (w) => {
  const password = "s3cr@t#w%rd/x?y";
  await w.rows(`CREATE ROLE odd SUPERUSER LOGIN PASSWORD '${password}'`);
  const urlWith = (password) => w.url.replace(/app:.*@/, () => `odd:${password}@`);
  const isSilent = ({ stdout, stderr }) => assertNotMatch(stdout + stderr, /s3cr|t#w|w%rd/);

  w.env.PG_URL = urlWith(password);
  await succeeds(w.run("direct", "up"));
  w.env.PG_URL = urlWith(`${password}!`);
  isSilent(await fails(w.run("direct", "up"), /password authentication failed for user "odd"/));
  for (const raw of ["s3cr@t#w", "w%rd", "s3cr/x"]) {
    w.env.PG_URL = urlWith(raw);
    isSilent(await fails(w.run("script", "up"), /percent-encode the password/));
  }
  w.env.PG_URL = urlWith(encodeURIComponent(password));
  await succeeds(w.run("script", "up"));
  await succeeds(w.run("direct", "up"));
});

testOn(POSTGRES, "a missing password is asked for, or found in the password file", async (w) => {
  await w.rows(String.raw`CREATE ROLE filed SUPERUSER LOGIN PASSWORD 'a:b\c'`);
  const { port } = new URL(w.url);
  w.env = { PG_URL: w.url.replace(/app:.*@/, "filed@"), HOME: w.path };
  await fails(w.run("direct", "up"), /asks for a password; put it in the URL, in PGPASSWORD/);

  const lines = ["# a note", "*:1:*:*:no", "*:*:*:app:no", `127.0.0.1:${port}:*:filed:a\\:b\\\\c`];
  const file = w.write(".pgpass", lines.join("\n"));
  Deno.chmodSync(file, 0o644);
  await fails(w.run("direct", "up"), /chmod 600/);
  Deno.chmodSync(file, 0o600);
  assertNotMatch((await succeeds(w.run("direct", "up"))).stderr, /deprecat/i);
  await runOk(["psql", "--no-password", w.env.PG_URL, "--command", "SELECT 1"], { env: w.env });
});

testOn(POSTGRES, "PG_URL may be psql's keywords and values", async (w) => {
  const { port, pathname } = new URL(w.url);
  w.env.PG_URL = `host=127.0.0.1 port = ${port} user=app dbname='${pathname.slice(1)}'`;
  w.env.PGPASSWORD = "open-sesame";
  await succeeds(w.run("direct", "up"));
  assertEquals(await w.history(), []);
});

testOn(POSTGRES, "an error names the line within a statement, or within COPY's rows", async (w) => {
  const lineOf = async (up) => {
    const migrations = [{ name: "a", up }];
    return (await assertRejects(() => migrateUp({ migrations, database: w.url }))).line;
  };
  assertEquals(await lineOf("SELECT '😀😀😀';\n\nSELECT 1,\n2,\nnope\n;"), 5);
  assertEquals(await lineOf("SELECT 1;\nSELECT 2;\nSELECT\n(;"), 4);
  assertEquals(await lineOf("SELECT 1;\nSELECT 1/0;\nSELECT 2;"), 2);
  assertEquals(await lineOf("CREATE TABLE t (n INT);\nCOPY t FROM stdin;\n1\nx\n\\.\n"), 4);
});

testOn(POSTGRES, "a psql command sends direct mode to the script, before any change", async (w) => {
  w.addTables("a");
  w.add("b", "SELECT 'CREATE TABLE made ()' \\gexec");
  await fails(w.run("direct", "up"), /b\.up\.sql:1: \\gexec needs the database's client/);
  assertEquals(await w.allTables(), []);
  await succeeds(w.run("script", "up"));
  assertEquals(await w.tables(), ["made", "t_a"]);
});

testOn(POSTGRES, "an application's client keeps its settings, and is left unlocked", async (w) => {
  const database = new pg.Client(w.url);
  await database.connect();
  await database.query("CREATE SCHEMA mine; SET search_path = mine; SET work_mem = '9MB'");
  const migrations = [
    { name: "a", up: "SET search_path = ''; SET lock_timeout = 5; RESET work_mem" },
    { name: "b", up: "CREATE TABLE t ()" },
  ];
  const runs = await Promise.all([1, 2].map(() => migrateUp({ migrations, database })));
  assertEquals(runs.flat(), ["a", "b"]);
  migrations.push({ name: "c", up: "-- transaction: false\nSET work_mem = '1MB'; BEGIN; oops" });
  await assertRejects(() => migrateUp({ migrations, database }), MigrationError, "oops");

  const { rows } = await database.query({
    text: `SELECT current_setting('work_mem'), current_setting('lock_timeout'), 'mine.t'::regclass,
      (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory')`,
    rowMode: "array",
  });
  assertEquals(rows, [["9MB", "0", "t", "0"]]);
  await database.query("BEGIN");
  await assertRejects(
    () => migrateUp({ migrations, database }),
    MigrationError,
    "in a transaction",
  );
  await database.end();
});

testOn(["pgbouncer"], "behind a pooler a Pool works, and a lone Client is refused", async (w) => {
  const migrations = [{ name: "a", up: "CREATE TABLE t ()" }];
  const client = new pg.Client(w.url);
  await client.connect();
  const error = await assertRejects(() => migrateUp({ migrations, database: client }));
  await client.end();
  assertEquals([error.code, await w.allTables()], ["unsupported", []]);

  const pool = new pg.Pool({ connectionString: w.url });
  assertEquals(await migrateUp({ migrations, database: pool }), ["a"]);
  assertEquals(pool.idleCount, pool.totalCount);
  await pool.end();
});

testOn(["pgbouncer"], "PgBouncer in session mode works too", async (w) => {
  await using bouncer = await startPgbouncer(await serverFor("postgres"), { poolMode: "session" });
  w.add("a", "CREATE TABLE t (n INT); CREATE INDEX CONCURRENTLY ON t (n);");
  assertEquals((await migrateUp({ migrations: w.folder, database: bouncer.url })).at(-1), "a");
});

testOn(POSTGRES, "a lost connection is an error, and leaves nothing", async (w) => {
  const up = "CREATE TABLE t (); SELECT pg_terminate_backend(pg_backend_pid())";
  const error = await assertRejects(() =>
    migrateUp({ migrations: [{ name: "a", up }], database: w.url })
  );
  assertEquals([error.code, await w.tables(), await w.history()], ["connection-failed", [], []]);
});

testOn(POSTGRES, "waitMs waits for a server that is not up yet", async (w) => {
  const port = freePort();
  const database = `postgres://app:open-sesame@127.0.0.1:${port}/postgres`;
  await fails(w.cli("up", "--apply", "--url", database), /ECONNREFUSED.* use --wait/);

  const notices = [];
  const onNotice = (message) => notices.push(message);
  const waiting = migrateUp({ migrations: w.folder, database, waitMs: 120_000, onNotice });
  await waitFor("the first try", () => notices.length);
  await using _server = await startPostgres({ port });
  assertEquals((await waiting).length, 1);
});

testOn(POSTGRES, "sslmode means what it does to psql", async (w) => {
  using certificates = await makeCertificates();
  const { key, cert, stranger } = certificates;
  await using server = await startPostgres({
    settings: { ssl: "on", ssl_key_file: key, ssl_cert_file: cert },
  });
  const up = "SELECT 1 / ssl::int FROM pg_stat_ssl WHERE pid = pg_backend_pid()";
  const named = server.url.replace("127.0.0.1", "localhost");
  const cases = {
    [server.url]: "tls",
    [`${server.url}?sslmode=disable`]: "plain",
    [`${server.url}?sslmode=require`]: "tls",
    [`${server.url}?sslmode=verify-ca&sslrootcert=${cert}`]: "tls",
    [`${server.url}?sslmode=verify-ca&sslrootcert=${stranger}`]: "connection-failed",
    [`${server.url}?sslmode=verify-full&sslrootcert=${cert}`]: "connection-failed",
    [`${named}?sslmode=verify-full&sslrootcert=${cert}`]: "tls",
    [`${named}?sslmode=verify-full`]: "connection-failed",
    [`${w.url}?sslmode=require`]: "connection-failed",
    [`${w.url}?sslmode=always`]: "invalid-option",
  };
  for (const [url, expected] of Object.entries(cases)) {
    assertEquals(await tlsOutcome(url, up), expected, url);
  }
});

testOn(
  POSTGRES,
  "a history line that never runs does not leave its migration pending",
  async (w) => {
    const up = `DO $$ BEGIN IF false THEN
    INSERT INTO _migrations (name, id) VALUES ('a', '0000000a'); END IF; END $$`;
    await migrateUp({ migrations: [{ name: "a", up }], database: w.url });
    assertEquals(await w.history(), ["a"]);
  },
);
