import { assertEquals, assertMatch, assertNotMatch, assertRejects } from "@std/assert";
import mysql from "mysql2";
import { runOk } from "../../../tools/testing/process.ts";
import { makeCertificates, tlsOutcome } from "../../../tools/testing/sqlmigrate/certificates.ts";
import { IS_MYSQL, startMariadb } from "../../../tools/testing/sqlmigrate/servers.ts";
import {
  fails,
  newWorkspace,
  succeeds,
  testBothModesOn,
  testOn,
  testScriptOn,
} from "../../../tools/testing/sqlmigrate/suite.ts";
import { queryUrl } from "../../../tools/testing/sqlmigrate/workspace.ts";
import { migrateUp, MigrationError } from "../../mod.ts";

const MARIADB = ["mariadb"];

testBothModesOn(MARIADB, "routines work with DELIMITER and without", async (w, mode) => {
  w.add(
    "a",
    "CREATE TABLE t (text VARCHAR(20), `end` INT); # a; comment\nCREATE TABLE count (n INT);",
  );
  w.add(
    "b",
    String.raw`DELIMITER $$
CREATE PROCEDURE one() BEGIN INSERT INTO t (text) VALUES ('a\';$$'); END$$
DELIMITER ;
CALL one();`,
  );
  w.add(
    "c",
    `CREATE PROCEDURE two() BEGIN
  DECLARE n INT DEFAULT 0;
  counting: REPEAT
    BEGIN SET n = n + 1; END;
    IF n = 2 THEN INSERT INTO t (text) VALUES (CASE WHEN n THEN "b;" END); END IF;
  UNTIL n = 2 END REPEAT counting;
END;
CREATE TRIGGER mark BEFORE INSERT ON t FOR EACH ROW IF 1 THEN SET NEW.end = 7; END IF;
CREATE FUNCTION three() RETURNS INT RETURN 3--1;
CALL two();`,
  );
  w.write("sql/migrations/d.up.sql", "DELIMITER //\nINSERT INTO t (text) VALUES (three())");
  await succeeds(w.run(mode, "up"));
  assertEquals(await w.rows("SELECT * FROM t"), [["a';$$", null], ["b;", 7], ["4", 7]]);
  assertEquals(await w.history(), [..."abcd"]);
});

testBothModesOn(
  MARIADB,
  "a real dump can be a migration, and its settings end with it",
  async (w, mode) => {
    using source = await newWorkspace("mariadb");
    await source.rows("CREATE TABLE notes (text TEXT)");
    await source.rows("CREATE TRIGGER n BEFORE INSERT ON notes FOR EACH ROW BEGIN SET @a = 1; END");
    await source.rows("INSERT INTO notes VALUES ('it''s; é\\n')");
    const { port, pathname } = new URL(source.url);
    const login = ["--no-defaults", "-h127.0.0.1", `-P${port}`, "-uapp", "-popen-sesame"];
    const dump = await runOk([
      IS_MYSQL ? "mysqldump" : "mariadb-dump",
      ...login,
      pathname.slice(1),
    ]);
    w.write("sql/migrations/a.up.sql", dump);
    const litter = "CREATE TEMPORARY TABLE scratch (n INT);";
    w.add("b", `${litter} SET foreign_key_checks = 0, @mine = 1; SET NAMES latin1;`);
    w.add(
      "c",
      `${litter} INSERT INTO notes VALUES (CONCAT(@@foreign_key_checks + 0, @mine IS NULL, 'é'));`,
    );
    await succeeds(w.run(mode, "up"));
    assertEquals(await w.values("SELECT text FROM notes"), ["it's; é\n", "11é"]);
  },
);

testOn(MARIADB, "half a migration of DDL is marked, and the error has its line", async (w) => {
  w.add("a", "CREATE TABLE half (n INT);\nCREATE TABLE rest (\nn INT,\n,);");
  await fails(w.run("direct", "up"), /a\.up\.sql:4: You have an error.* unfinished at statement 2/);
  assertEquals([await w.tables(), w.log()], [["half"], []]);
});

testScriptOn(MARIADB, "the script stops at a failure, and says that half may stay", async (w) => {
  w.add("a", "CREATE TABLE half (n INT);\noops;\nCREATE TABLE rest (n INT);");
  w.addTables("b");
  await fails(w.run("script", "up"), /at line 2/, /a\.up\.sql failed outside a transaction/);
  assertEquals([await w.tables(), w.log()], [["half"], []]);
});

testOn(MARIADB, "changes to rows are atomic, unless a table cannot roll back", async (w) => {
  const broken = { name: "b", up: "INSERT INTO t VALUES (1); INSERT INTO nowhere VALUES (1)" };
  const migrations = [{ name: "a", up: "CREATE TABLE t (n INT)" }, broken];
  const run = () => migrateUp({ migrations, database: w.url });
  await assertRejects(run, MigrationError, "rolled back");
  assertEquals(await w.values("SELECT n FROM t"), []);
  await w.rows("ALTER TABLE t ENGINE = MyISAM");
  await assertRejects(run, MigrationError, "marked unfinished");
});

testScriptOn(MARIADB, "MY_CNF is read as the client reads it", async (w) => {
  const { port, pathname } = new URL(w.url);
  await w.rows(String.raw`CREATE USER odd@'127.0.0.1' IDENTIFIED BY 's3cr@t #%\\x'`);
  await w.rows("GRANT ALL ON *.* TO odd@'127.0.0.1'");
  const secret = w.write("secret.cnf", `[client]\npassword = "s3cr@t #%\\\\x" # mine\n`);
  const text = `[mysql]\r\ndatabase=${pathname.slice(1)}\r\n[mysqld]\r\nuser=other\r\n` +
    `[client]\r\n; note\r\nhost = 127.0.0.1 # here\r\nport=${port}\r\nuser='odd'\r\n` +
    "loose-get-server-public-key\r\n";
  w.write("my.cnf", `${text}!include ${secret}\n`);
  await succeeds(w.run("direct", "up"));
  await succeeds(w.run("script", "up"));

  w.write("my.cnf", `${text}password=s3cr\n`);
  assertNotMatch((await fails(w.run("direct", "up"), /Access denied/)).stderr, /s3cr/);
  w.write("my.cnf", `${text.replace(/database.*/, "")}!include ${secret}\n`);
  await fails(w.run("direct", "up"), /names no database/);
  w.write("my.cnf", "");
  await fails(w.run("direct", "up"), /names no database/);
});

testOn(MARIADB, "an application's connection or pool is left as it was found", async (w) => {
  const connection = mysql.createConnection({ uri: w.url, namedPlaceholders: true });
  await connection.promise().query("SET autocommit = 0, sql_mode = 'ANSI_QUOTES'");
  const migrations = [{ name: "a", up: "SET sql_mode = ''; SELECT ':x?'; USE mysql" }];
  assertEquals(await migrateUp({ migrations, database: connection }), ["a"]);
  const [[row]] = await connection.promise()
    .query({ sql: "SELECT @@autocommit, @@sql_mode, DATABASE()", rowsAsArray: true });
  assertMatch(row.join(), /^0,ANSI_QUOTES,db_/);

  // It would wait for ever if the first connection still held the lock.
  const pool = mysql.createPool({ uri: w.url, connectionLimit: 1 }).promise();
  migrations.push({ name: "b", up: "CREATE TABLE t (n INT); DROP TABLE t" });
  assertEquals(await migrateUp({ migrations, database: pool }), ["b"]);
  await Promise.all([pool.query("DO 0").then(() => pool.end()), connection.promise().end()]);
});

testOn(MARIADB, "ssl-mode means what it does to the client", async (w) => {
  using certificates = await makeCertificates();
  const { key, cert, stranger } = certificates;
  await using server = await startMariadb({ settings: { "ssl-key": key, "ssl-cert": cert } });
  const schema = IS_MYSQL ? "performance_schema" : "information_schema";
  // With TLS the subquery has one row, and without it too many.
  const up = `SELECT (SELECT 1 UNION SELECT 2 FROM ${schema}.session_status
    WHERE variable_name = 'ssl_cipher' AND variable_value = '')`;
  const named = server.url.replace("127.0.0.1", "localhost");
  const cases = {
    [server.url]: "tls",
    [`${server.url}?ssl-mode=disabled`]: "plain",
    [`${server.url}?ssl-ca=${cert}`]: "tls",
    [`${server.url}?ssl-ca=${stranger}`]: "connection-failed",
    [`${server.url}?ssl-mode=VERIFY_IDENTITY&ssl-ca=${cert}`]: "unsupported",
    [`${named}?ssl-mode=VERIFY_IDENTITY&ssl-ca=${cert}`]: "tls",
    [`${w.url}?ssl-mode=REQUIRED`]: "connection-failed",
    [`${server.url}?sslmode=require`]: "tls",
    [`${w.url}?sslmode=require`]: "connection-failed",
    [`${server.url}?sslmode=disable`]: "plain",
    [`${named}?sslmode=verify-full`]: "connection-failed",
    [`${named}?sslmode=verify-ca&ssl-ca=${cert}`]: "tls",
    [`${named}?sslaccept=strict`]: "connection-failed",
    [`${named}?sslaccept=strict&sslcert=${cert}`]: "tls",
    [`${named}?tls=true`]: "connection-failed",
    [`${named}?tls=true&ssl-mode=preferred`]: "connection-failed",
    [`${named}?tls=skip-verify&parseTime=true&charset=utf8mb4`]: "tls",
    [`${named}?ssl={"rejectUnauthorized":true}`]: "connection-failed",
    [`${named}?ssl={"rejectUnauthorized":false}`]: "tls",
    [`${named}?ssl={"ca":"…"}`]: "invalid-option",
    [`${named}?sslMode=VERIFY_CA&ssl_ca=${stranger}`]: "connection-failed",
    [`${named}?tls=custom`]: "invalid-option",
    [`${named}?ssl-mod=REQUIRED`]: "invalid-option",
  };
  for (const [url, expected] of Object.entries(cases)) {
    assertEquals(await tlsOutcome(url, up), expected, url);
  }
});

testBothModesOn(MARIADB, "the server's warnings are shown", async (w, mode) => {
  w.add("a", "CREATE TABLE t (text VARCHAR(2));\nINSERT IGNORE INTO t VALUES ('long');");
  const { stderr } = await succeeds(w.run(mode, "up"));
  assertMatch(stderr, /warning.*Data truncated for column 'text'/i);
});

testOn(MARIADB, "asking for warnings does not spoil ROW_COUNT()", async (w) => {
  const up =
    "CREATE TABLE t (n TINYINT); INSERT IGNORE INTO t VALUES (999); INSERT INTO t VALUES (ROW_COUNT())";
  await migrateUp({ migrations: [{ name: "a", up }], database: w.url, onNotice() {} });
  assertEquals(await w.values("SELECT n FROM t"), [127, 1]);
});

// MariaDB has no such login, so only `test:servers` runs this.
testOn(IS_MYSQL ? MARIADB : [], "a first login without TLS needs the server's key", async (w) => {
  const [[, pem]] = await w.rows("SHOW STATUS LIKE 'Caching_sha2_password_rsa_public_key'");
  const key = w.write("key.pem", pem);
  const options = w.read("my.cnf");
  const firstLogin = async (line) => {
    w.write("my.cnf", `${options}${line}\n`);
    // This empties the server's cache of passwords.
    await queryUrl(`${w.url}?allowPublicKeyRetrieval=true`, "FLUSH PRIVILEGES");
    return await w.run("direct", "up");
  };
  try {
    await fails(firstLogin(""), /needs the server's public key.*server-public-key-path=FILE/);
    await fails(firstLogin("get-server-public-key=OFF"), /needs the server's public key/);
    await succeeds(firstLogin(`server-public-key-path=${key}`));
    await succeeds(firstLogin("get_server_public_key=ON"));
  } finally {
    // The other tests log in from that cache.
    await queryUrl(`${w.url}?allowPublicKeyRetrieval=true`, "DO 0");
  }
});

/** A stand-in for a server with the plugin, which not every package of MariaDB has. */
async function askForLoginMethod(listener, method) {
  using socket = await listener.accept();
  const send = (number, text) =>
    socket.write(
      Uint8Array.of(text.length, 0, 0, number, ...[...text].map((c) => c.charCodeAt(0))),
    );
  const capabilities = "\xff\xf7\x2d\x02\0\x08\0\x15";
  await send(
    0,
    `\n10.11.0\0\x01\0\0\0saltsalt\0${capabilities}${
      "\0".repeat(10)
    }saltsaltsalt\0mysql_native_password\0`,
  );
  await socket.read(new Uint8Array(4096));
  await send(2, `\xfe${method}\0${"s".repeat(32)}`);
  await socket.read(new Uint8Array(4096)).catch(() => {});
}

Deno.test("a login method that the driver lacks is named", async () => {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const database = `mysql://app:secret@127.0.0.1:${listener.addr.port}/app?ssl-mode=DISABLED`;
  const [{ code, message }] = await Promise.all([
    assertRejects(() => migrateUp({ migrations: [], database })),
    askForLoginMethod(listener, "client_ed25519"),
  ]);
  assertEquals(code, "unsupported");
  assertMatch(
    message,
    /logs in with client_ed25519, which the mysql2 driver lacks; use the script/,
  );
});

testBothModesOn(MARIADB, "after SET NAMES, the file's own bytes are sent", async (w, mode) => {
  w.add("a", "CREATE TABLE t (bytes VARBINARY(20));");
  for (const name of ["binary", "latin1"]) {
    w.add(name, `SET NAMES ${name}; INSERT INTO t VALUES ('日本');`);
  }
  await succeeds(w.run(mode, "up"));
  assertEquals(await w.values("SELECT HEX(bytes) FROM t"), ["E697A5E69CAC", "E697A5E69CAC"]);
});

testOn(MARIADB, "a connection in latin1 stores any text, and stays in latin1", async (w) => {
  const database = mysql.createConnection({ uri: w.url, charset: "latin1" }).promise();
  try {
    const up = "CREATE TABLE t (text TEXT); INSERT INTO t VALUES ('日本');";
    await migrateUp({ database, migrations: [{ name: "a", up }] });
    assertEquals(await w.values("SELECT text FROM t"), ["日本"]);
    const [[session]] = await database.query(
      "SELECT @@character_set_client AS name, HEX('é') AS hex",
    );
    assertEquals({ ...session }, { name: "latin1", hex: "E9" });
  } finally {
    await database.end();
  }
});
