import { DatabaseSync } from "node:sqlite";
import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { fromFileUrl, join } from "@std/path";
import {
  DATABASES,
  fails,
  newWorkspace,
  succeeds,
  testOn,
} from "../tools/testing/sqlmigrate/suite.ts";
import { waitFor } from "../tools/testing/process.ts";
import { backedUp, filesIn, notes } from "../tools/testing/sqlmigrate/backups.ts";
import { PASSWORD, USER } from "../tools/testing/sqlmigrate/servers.ts";
import { queryUrl } from "../tools/testing/sqlmigrate/workspace.ts";
import { connect } from "./databases/connect.ts";
import { dumpSchema } from "./direct/dump_schema.ts";
import { backupDatabase, migrateUp, MigrationError, restoreDatabase } from "./mod.ts";

const FIXTURES = fromFileUrl(new URL("testdata/release_0.3/backups", import.meta.url));

function schemaOf({ url }) {
  return dumpSchema({ database: url, migrations: [] });
}

async function refusal(options) {
  const { code, message } = await assertRejects(() => restoreDatabase(options), MigrationError);
  return `${code}: ${message}`;
}

testOn(DATABASES, "restore brings back the rows, the tables and the log", async (workspace) => {
  await backedUp(workspace);
  workspace.addTables("002");
  await succeeds(workspace.cli("up", "--apply"));
  const { stderr } = await succeeds(workspace.cli("restore", "monday.backup", "--yes"));
  assertMatch(stderr, /is kept in .*before-restore-/);
  assertEquals(await notes(workspace), [1]);
  assertEquals(await workspace.tables(), ["notes"]);
  assertEquals([await workspace.history(), workspace.log()], [["001_notes"], ["001_notes"]]);
});

testOn(DATABASES, "restoring the safety copy undoes a restore", async (workspace) => {
  const options = await backedUp(workspace);
  const safetyCopy = join(workspace.path, "kept");
  assertEquals(await restoreDatabase({ ...options, safetyCopy }), {
    safetyCopy,
    wasDamaged: false,
  });
  await restoreDatabase({ ...options, file: safetyCopy });
  assertEquals(await notes(workspace), [1, 2]);
});

testOn(["sqlite"], "a damaged database is moved aside with its -wal", async (workspace) => {
  const options = await backedUp(workspace);
  workspace.write("app.db", "not a database ".repeat(500));
  workspace.write("app.db-wal", "its last rows");
  const safetyCopy = join(workspace.path, "kept");
  assertEquals(await restoreDatabase({ ...options, safetyCopy }), { safetyCopy, wasDamaged: true });
  assert(workspace.read("kept").startsWith("not a database"));
  assertEquals(workspace.read("kept-wal"), "its last rows");
  assertEquals(await notes(workspace), [1]);
});

testOn(["sqlite"], "a missing database is restored, with no safety copy", async (workspace) => {
  const options = await backedUp(workspace);
  Deno.removeSync(join(workspace.path, "app.db"));
  assertEquals(await restoreDatabase(options), { wasDamaged: false });
  assertEquals(await notes(workspace), [1]);
});

testOn(DATABASES, "a backup that is cut anywhere changes nothing", async (workspace) => {
  const options = await backedUp(workspace);
  const whole = Deno.readFileSync(options.file);
  for (const length of [0, 20, whole.length >> 1, whole.length - 4096, whole.length - 1]) {
    Deno.writeFileSync(options.file, whole.subarray(0, length));
    const error = await assertRejects(() => restoreDatabase(options), MigrationError);
    assertEquals(error.code, "invalid-backup", error.message);
  }
  await fails(workspace.cli("restore", "monday.backup", "--yes"), /cut short.*nothing was changed/);
  assertEquals(await notes(workspace), [1, 2]);
});

testOn(DATABASES, "a damaged, foreign or wrong-dialect file changes nothing", async (w) => {
  const options = await backedUp(w);
  const damaged = Deno.readFileSync(options.file);
  // In SQLite, the header of the last page.
  damaged.fill(0x55, damaged.length - 4096, damaged.length - 4090).fill(0x55, 900, 901);
  const otherKind = w.kind === "sqlite" ? "postgres" : "sqlite";
  const files = {
    [w.write("damaged", damaged)]: /^invalid-backup.*damaged/,
    [w.write("dump.sql", "DROP TABLE notes;\n")]: /^invalid-backup.*not a file that/,
    [join(FIXTURES, `${otherKind}.backup`)]: /^invalid-backup.*backup of \w+, but the database is/,
    [join(w.path, "absent")]: /^not-found/,
    [w.path]: /^not-found/,
  };
  const before = filesIn(w);
  for (const [file, expected] of Object.entries(files)) {
    assertMatch(await refusal({ ...options, file }), expected);
  }
  assertEquals([await notes(w), filesIn(w)], [[1, 2], before]);
});

testOn(
  DATABASES,
  "a backup of release 0.3 is restored; into another application, by force",
  async (w) => {
    await backedUp(w);
    const file = w.write("old.backup", Deno.readFileSync(join(FIXTURES, `${w.kind}.backup`)));
    assertMatch(
      await refusal({ database: w.url, file }),
      /^invalid-backup.*another application.*force/,
    );
    await restoreDatabase({ database: w.url, file, force: true });
    assertEquals(await w.values("SELECT title FROM books"), ["日本; it's \\"]);
    assertEquals([await w.tables(), await w.history()], [["books"], ["001_books"]]);
  },
);

testOn(["sqlite"], "without --yes, or with --dry-run, nothing changes", async (w) => {
  await backedUp(w);
  const before = filesIn(w);
  assertEquals((await w.cli("restore", "monday.backup")).code, 2);
  await succeeds(w.cli("restore", "monday.backup", "--dry-run", "--yes"));
  assertEquals([await notes(w), filesIn(w), w.log()], [[1, 2], before, []]);
});

testOn(["sqlite"], "a safety copy never replaces a file", async (w) => {
  const options = await backedUp(w);
  assertMatch(await refusal({ ...options, safetyCopy: options.file }), /exists already/);
  assertEquals(await notes(w), [1, 2]);
});

testOn(["sqlite"], "the -wal of a missing database does not reach the restored one", async (w) => {
  const options = await backedUp(w, "PRAGMA journal_mode = WAL;");
  const path = join(w.path, "app.db");
  let wal;
  {
    using database = new DatabaseSync(path);
    database.exec("INSERT INTO notes VALUES (3)");
    wal = Deno.readFileSync(`${path}-wal`);
  }
  Deno.removeSync(path);
  w.write("app.db-wal", wal);
  await restoreDatabase(options);
  assertEquals([await notes(w), await w.values("PRAGMA journal_mode")], [[1], ["wal"]]);
});

testOn(DATABASES, "a restore waits for a migration's lock", async (w) => {
  const options = await backedUp(w);
  await using driver = await connect(options, "refuse");
  assert(await driver.tryLock());
  const stop = new AbortController();
  const onNotice = (message) => stop.abort(new Error(message));
  const running = () => restoreDatabase({ ...options, signal: stop.signal, onNotice });
  await assertRejects(running, Error);
  assertMatch(stop.signal.reason.message, /another run holds the lock/);
  assertEquals(await notes(w), [1, 2]);
});

/** One of each kind of object, with `#` in place of a suffix for its name. */
const OBJECTS = {
  postgres:
    `CREATE SCHEMA "my app#"; CREATE TABLE "my app#".t (id serial, n int GENERATED ALWAYS AS IDENTITY);
    CREATE TYPE mood# AS ENUM ('ok'); CREATE TYPE pair# AS (a int, b mood#); CREATE DOMAIN age# AS int;
    CREATE TYPE span# AS RANGE (subtype = float8); CREATE SEQUENCE ticket#;
    CREATE TABLE log# (id int GENERATED ALWAYS AS IDENTITY, at serial) PARTITION BY RANGE (at);
    CREATE TABLE log#_1 PARTITION OF log# DEFAULT; CREATE STATISTICS both# ON id, at FROM log#_1;
    CREATE VIEW v# AS SELECT * FROM notes; CREATE MATERIALIZED VIEW m# AS SELECT * FROM v#;
    CREATE FUNCTION f#(mood#) RETURNS int LANGUAGE sql AS 'SELECT 1';
    CREATE CAST (mood# AS int) WITH FUNCTION f#; CREATE PROCEDURE p#() LANGUAGE sql AS 'SELECT 1';
    CREATE AGGREGATE total#(int) (sfunc = int4pl, stype = int); CREATE COLLATION c# FROM "C";
    CREATE TEXT SEARCH CONFIGURATION words# (COPY = english); CREATE PUBLICATION pub#;
    SELECT lo_from_bytea(0, 'large');`,
  mariadb: `CREATE TABLE \`my parent#\` (id INT PRIMARY KEY, bytes BLOB);
    INSERT INTO \`my parent#\` VALUES (1, X'00FF0D0A5C27');
    CREATE TABLE z_child# (id INT, FOREIGN KEY (id) REFERENCES \`my parent#\` (id));
    CREATE VIEW v# AS SELECT * FROM notes; CREATE PROCEDURE p#() BEGIN SELECT 1; SELECT 2; END;
    CREATE FUNCTION f#() RETURNS INT DETERMINISTIC RETURN 1;
    CREATE TRIGGER g# BEFORE INSERT ON z_child# FOR EACH ROW SET NEW.id = 1;
    CREATE EVENT e# ON SCHEDULE EVERY 1 DAY STARTS '2037-01-01' DO DELETE FROM notes;`,
};

async function addLaterObjects(w, more) {
  w.add("002_later", OBJECTS[w.kind].replaceAll("#", "2") + more);
  await migrateUp({ database: w.url, migrations: w.folder });
}

testOn(["postgres"], "a restore drops every kind of object that came later", async (w) => {
  const options = await backedUp(
    w,
    `${OBJECTS.postgres.replaceAll("#", "1")} CREATE EXTENSION citext;`,
  );
  const schema = await schemaOf(w);
  await addLaterObjects(
    w,
    "CREATE EXTENSION hstore; CREATE FOREIGN DATA WRAPPER w; CREATE SERVER s FOREIGN DATA WRAPPER w;",
  );
  await restoreDatabase(options);
  assertEquals(await schemaOf(w), schema);
  assertEquals(await w.values("SELECT count(*)::int FROM pg_largeobject_metadata"), [1]);
});

testOn(["mariadb"], "a restore drops every kind of object that came later", async (w) => {
  const options = await backedUp(w, OBJECTS.mariadb.replaceAll("#", "1"));
  const schema = await schemaOf(w);
  const collation = await w.values("SELECT @@collation_database");
  await addLaterObjects(w, "ALTER DATABASE COLLATE latin1_bin;");
  await restoreDatabase(options);
  assertEquals([await schemaOf(w), await w.values("SELECT @@collation_database")], [
    schema,
    collation,
  ]);
  assertEquals(await w.values("SELECT HEX(bytes) FROM `my parent1`"), ["00FF0D0A5C27"]);
});

testOn(["mariadb"], "a backup goes into a database of another name", async (w) => {
  // Around this routine, the dump alters the database.
  const { file } = await backedUp(
    w,
    "CREATE PROCEDURE p() SELECT 1; ALTER DATABASE COLLATE utf8mb4_bin;",
  );
  await w.rows(`DROP DATABASE ${new URL(w.url).pathname.slice(1)}`);
  assertMatch(await refusal({ database: w.url, file }), /^no-database/);
  using other = await newWorkspace("mariadb");
  await restoreDatabase({ database: other.url, file });
  assertEquals(await notes(other), [1]);
});

function asUser(url, name) {
  return url.replace(`${USER}:`, `${name}:`);
}

testOn(
  ["postgres"],
  "the database's owner restores, beside an administrator's extension",
  async (w) => {
    const name = new URL(w.url).pathname.slice(1);
    await w.rows(`CREATE ROLE ${name} LOGIN PASSWORD '${PASSWORD}'`);
    await w.rows(`ALTER DATABASE ${name} OWNER TO ${name}`);
    await w.rows("CREATE EXTENSION earthdistance CASCADE");
    const options = { database: asUser(w.url, name), file: join(w.path, "monday.backup") };
    await queryUrl(options.database, "CREATE TABLE notes AS SELECT 1 AS n, ll_to_earth(0, 0)");
    await backupDatabase(options);
    await w.rows("DELETE FROM notes");
    await restoreDatabase(options);
    assertEquals(await notes(w), [1]);
  },
);

testOn(["postgres"], "a restore that fails late changes nothing", async (w) => {
  const role = `reader_${new URL(w.url).pathname.slice(1)}`;
  const options = await backedUp(
    w,
    `CREATE ROLE ${role}; GRANT SELECT ON notes TO ${role}; SELECT lo_create(0);`,
  );
  await w.rows(`DROP OWNED BY ${role}`);
  await w.rows(`DROP ROLE ${role}`);
  assertMatch(
    await refusal(options),
    /^restore-failed.*role .* does not exist; nothing was changed$/,
  );
  assertEquals(await notes(w), [1, 2]);
});

testOn(
  ["postgres"],
  "a restore through one schema's URL leaves the other schemas alone",
  async (w) => {
    const options = await backedUp(w, "CREATE SCHEMA tenant;");
    const database = `${w.url}?schema=tenant`;
    assertMatch(
      await refusal({ ...options, database }),
      /^unsupported.*whole database, with the schema public/,
    );
    await restoreDatabase({ ...options, database: `${w.url}?schema=public` });
  },
);

testOn(["mariadb"], "a restore that fails late puts the database back", async (w) => {
  const name = `${new URL(w.url).pathname.slice(1)}_other`;
  await w.rows(`CREATE DATABASE ${name}`);
  const options = await backedUp(
    w,
    `CREATE TABLE ${name}.t (n INT); CREATE VIEW v AS SELECT * FROM ${name}.t;`,
  );
  await w.rows("DROP VIEW v");
  await w.rows(`DROP DATABASE ${name}`);
  assertMatch(await refusal(options), /^restore-failed.*ERROR.*was put back as it was$/);
  assertEquals([await notes(w), await w.allTables()], [[1, 2], [
    "_migrations",
    "_migrations_state",
    "notes",
  ]]);
});

testOn(["mariadb"], "a user who may not make the backup's views changes nothing", async (w) => {
  const options = await backedUp(w, "CREATE VIEW v AS SELECT * FROM notes;");
  const name = new URL(w.url).pathname.slice(1);
  await w.rows(`CREATE USER ${name}@'127.0.0.1' IDENTIFIED BY '${PASSWORD}'`);
  await w.rows(`GRANT ALL ON ${name}.* TO ${name}@'127.0.0.1'`);
  const database = `${asUser(w.url, name)}?get-server-public-key=true`;
  assertMatch(
    await refusal({ ...options, database }),
    /nothing was changed; restore as a user who/,
  );
  assertEquals([await notes(w), await w.allTables()], [[1, 2], [
    "_migrations",
    "_migrations_state",
    "notes",
    "v",
  ]]);
});

testOn(["postgres"], "a restore that loses a deadlock tries again", async (w) => {
  const options = await backedUp(w, "CREATE TABLE tags (n INTEGER);");
  await using application = await connect(options, "refuse");
  await application.execute(["SET deadlock_timeout = '1h'", "BEGIN", "SELECT * FROM tags"]);
  const restoring = restoreDatabase(options);
  await waitFor(
    "it to wait",
    async () => (await w.rows("SELECT FROM pg_locks WHERE NOT granted")).length,
  );
  // On a slow machine its one look for a deadlock has passed, and ours has to give way.
  await application.execute(["SET LOCAL lock_timeout = '3s'", "SELECT * FROM notes"]).catch(
    () => {},
  );
  await application.rollBack();
  await restoring;
  assertEquals(await notes(w), [1]);
});
