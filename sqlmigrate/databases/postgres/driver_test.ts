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
  testScriptOn,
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

testScriptOn(POSTGRES, "a password with @, # or % connects, and is never printed", async (w) => {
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

testScriptOn(
  POSTGRES,
  "a psql command sends direct mode to the script, before any change",
  async (w) => {
    w.addTables("a");
    w.add("b", "SELECT 'CREATE TABLE made ()' \\gexec");
    await fails(w.run("direct", "up"), /b\.up\.sql:1: \\gexec needs the database's client/);
    assertEquals(await w.allTables(), []);
    await succeeds(w.run("script", "up"));
    assertEquals(await w.tables(), ["made", "t_a"]);
  },
);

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

testScriptOn(POSTGRES, "TLS settings mean what they do to psql", async (w) => {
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
    [`${server.url}?sslmode=require&channel_binding=require`]: "tls",
    [`${server.url}?sslmode=disable&channel_binding=require`]: "connection-failed",
    [`${server.url}?sslmode=verify-ca`]: "invalid-option",
    [`${server.url}?sslrootcert=${stranger}`]: "plain",
    [`${named}?sslaccept=strict`]: "connection-failed",
    [`${named}?sslrootcert=system`]: "connection-failed",
    [`${named}?sslrootcert=system&sslmode=require`]: "invalid-option",
    [`${named}?hostaddr=127.0.0.1&sslmode=verify-full&sslrootcert=${cert}`]: "tls",
    [`${named}?hostaddr=127.0.0.1&host=other.invalid&sslmode=verify-full&sslrootcert=${cert}`]:
      "connection-failed",
    [`${server.url}?target_session_attrs=read-write`]: "tls",
  };
  for (const [url, expected] of Object.entries(cases)) {
    assertEquals(await tlsOutcome(url, up), expected, url);
  }

  w.env = { HOME: w.path, PG_URL: `${named}?sslmode=require` };
  w.write(".postgresql/root.crt", Deno.readFileSync(stranger));
  for (const mode of ["script", "direct"]) await fails(w.run(mode, "sync"), /certificate/i);
  w.write(".postgresql/root.crt", Deno.readFileSync(cert));
  for (const mode of ["script", "direct"]) await succeeds(w.run(mode, "sync"));
  w.env = { SSL_CERT_FILE: cert, PG_URL: `${named}?sslrootcert=system` };
  await succeeds(w.run("direct", "sync"));

  // The request that cancels a statement has a connection of its own.
  const stop = new AbortController();
  const migrations = [{
    name: "a",
    up: "DO $$ BEGIN RAISE NOTICE 'begun'; PERFORM pg_sleep(600); END $$",
  }];
  const options = { migrations, database: server.url, signal: stop.signal };
  await assertRejects(
    () => migrateUp({ ...options, onNotice: (text) => /begun/.test(text) && stop.abort() }),
    DOMException,
  );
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

testBothModesOn(
  POSTGRES,
  "an index that a failed build left invalid is an error",
  async (w, mode) => {
    w.add("a", "CREATE TABLE t (n INT); INSERT INTO t VALUES (1), (1);");
    w.add("b", 'CREATE UNIQUE INDEX CONCURRENTLY IF NOT EXISTS /* one */ "T_n" ON public.T (n);');
    await fails(w.run(mode, "up"), /could not create unique index/);
    await w.rows("TRUNCATE t");
    if (mode === "direct") await succeeds(w.cli("repair", "b", "--pending"));
    const { stderr } = await fails(w.run(mode, "up"), /the index "T_n" is invalid/);
    assertEquals(await w.history(), ["a"]);

    const cure = /DROP INDEX[^,]*/.exec(stderr)[0];
    if (mode === "direct") await w.rows(cure);
    else w.edit("sql/migrations/b.up.sql", (sql) => `${cure};\n${sql}`);
    await succeeds(w.run(mode, "up"));
    assertEquals(await w.values("SELECT indisvalid FROM pg_index WHERE indrelid = 't'::regclass"), [
      true,
    ]);
  },
);

testBothModesOn(
  POSTGRES,
  "Supabase's API roles lose their rights on the history",
  async (w, mode) => {
    const roles = "anon, authenticated";
    await w.rows("CREATE ROLE anon; CREATE ROLE authenticated").catch(() => {});
    await w.rows(`ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO ${roles}`);
    const granted = () =>
      w.values(`SELECT DISTINCT table_name::text FROM information_schema.role_table_grants
      WHERE grantee IN ('anon', 'authenticated')`);
    w.addTables("a");
    await succeeds(w.run(mode, "up"));
    assertEquals(await granted(), ["t_a"]);
    // As in a database that 0.1 migrated, where nothing is pending.
    await w.rows(`GRANT ALL ON ALL TABLES IN SCHEMA public TO ${roles}`);
    await succeeds(w.run(mode, "up"));
    assertEquals(await granted(), ["t_a"]);
  },
);

testBothModesOn(POSTGRES, "the server's warnings are shown", async (w, mode) => {
  w.add("a", "SELECT 1;\nDO $$ BEGIN RAISE WARNING 'mind this'; END $$;");
  const { stderr } = await succeeds(w.run(mode, "up"));
  assertMatch(stderr, /a\.up\.sql:2: warning: +mind this/i);
});

const ONE = [{ name: "a", up: "CREATE TABLE t AS SELECT current_setting('statement_timeout')" }];

testOn(POSTGRES, "a URL's schema or search_path is what gets migrated", async (w) => {
  const run = (query) => migrateUp({ migrations: ONE, database: `${w.url}?${query}` });
  await run("schema=public&pgbouncer=true&connection_limit=1&statement_timeout=9000");
  assertEquals(await w.values("SELECT * FROM t"), ["9s"]);
  const schemas = {
    "schema=My%20App": '"My App"',
    "search_path=b,public": "b",
    "currentSchema=c": "c",
  };
  for (const [query, schema] of Object.entries(schemas)) {
    const { message } = await assertRejects(() => run(query), MigrationError, "does not exist");
    await w.rows(/CREATE SCHEMA.*/.exec(message)[0]);
    assertEquals(await run(query), ["a"]);
    assertEquals(await w.rows(`SELECT name, t.* FROM ${schema}._migrations, ${schema}.t`), [[
      "a",
      "0",
    ]]);
  }
  const refused = {
    "sslmod=require": /"sslmod".*did you mean sslmode/,
    "sslmod=": /"sslmod"/,
    "x-migrations-table=m": /"x-migrations-table".*remove it/,
    "schema=b&search_path=c": /both schema and search_path/,
    "require_auth=md5": /only psql supports require_auth/,
    "gssencmode=require": /gssencmode/,
    "connect_timeout=soon": /connect_timeout takes/,
    "target_session_attrs=standby": /not standby/,
    "target_session_attrs=read-write&options=-c%20default_transaction_read_only%3Don":
      /not read-write/,
    "channel_binding=require": /channel_binding=require needs TLS/,
  };
  for (const [query, pattern] of Object.entries(refused)) {
    assertMatch((await assertRejects(() => run(query), MigrationError)).message, pattern);
  }
});

testOn(["pgbouncer"], "behind a pooler, a schema works if it is the role's own", async (w) => {
  const run = (schema) => migrateUp({ migrations: ONE, database: `${w.url}?schema=${schema}` });
  await w.rows("CREATE SCHEMA other");
  await assertRejects(() => run("other"), MigrationError, "does not pass on the URL's schema");
  assertEquals(await run("public"), ["a"]);
});

testBothModesOn(
  ["postgres"],
  "standard_conforming_strings applies within its file",
  async (w, mode) => {
    w.add(
      "a",
      String.raw`CREATE TABLE t (id serial, text text);
SET standard_conforming_strings = off;
INSERT INTO t (text) VALUES ('a\tb'), ('it\'s; so');
RESET standard_conforming_strings;
INSERT INTO t (text) VALUES ('c:\');
SELECT set_config('standard_conforming_strings', 'off', false);
INSERT INTO t (text) VALUES ('d\\');`,
    );
    w.add("b", String.raw`INSERT INTO t (text) VALUES ('e\t');`);
    await succeeds(w.run(mode, "up"));
    assertEquals(await w.values("SELECT text FROM t ORDER BY id"), [
      "a\tb",
      "it's; so",
      "c:\\",
      "d\\",
      "e\\t",
    ]);
  },
);

testOn(
  ["postgres"],
  "a file's standard_conforming_strings ends with it, in one transaction too",
  async (w) => {
    w.add("a", "CREATE TABLE t (text text); SET standard_conforming_strings TO 'off';");
    w.add("b", String.raw`INSERT INTO t VALUES ('e\t');`);
    await succeeds(w.cli("up", "--apply", "--atomic"));
    assertEquals(await w.values("SELECT text FROM t"), ["e\\t"]);
  },
);
