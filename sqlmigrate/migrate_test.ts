// What holds on every database, in both modes.
import { Buffer } from "node:buffer";
import { assert, assertEquals, assertFalse, assertMatch, assertNotMatch } from "@std/assert";
import {
  DATABASES,
  fails,
  succeeds,
  testBothModesOn,
  testScriptOn,
} from "../tools/testing/sqlmigrate/suite.ts";

const utf16 = (text) => new Uint8Array(Buffer.from(text, "utf16le"));

testBothModesOn(
  [...DATABASES, "pgbouncer"],
  "up and down keep the schema, the history and the log in step",
  async (w, mode) => {
    w.addTables("a", "b", "c");
    await succeeds(w.run(mode, "up", "3"));
    assertEquals([await w.tables(), await w.history()], [["t_a", "t_b"], ["a", "b"]]);
    assertEquals(
      w.read("sql/migrations.log"),
      "00000001\t0001-01-01-001000_init-migrations\na0000001\ta\na0000002\tb\n",
    );
    await succeeds(w.run(mode, "down"));
    assertEquals([await w.tables(), await w.history(), w.log()], [["t_a"], ["a"], ["a"]]);
    await succeeds(w.run(mode, "down", "99"));
    assertEquals([await w.allTables(), w.read("sql/migrations.log")], [[], ""]);
    assertEquals([...Deno.readDirSync(`${w.path}/sql`)].length, 3);
  },
);

testScriptOn(DATABASES, "the two modes share one history, in any mix", async (w) => {
  w.addTables("a", "b");
  await succeeds(w.run("script", "up", "2"));
  await succeeds(w.run("direct", "up"));
  await succeeds(w.run("script", "down"));
  w.edit("sql/migrations/b.up.sql", (sql) => sql.replace("n INTEGER", "other INTEGER"));
  await succeeds(w.run("script", "up"));
  assertEquals(await w.values("SELECT other FROM t_b"), []);
  // The checksum of its first application must not outlive the script's `down`.
  await succeeds(w.cli("verify"));
  await succeeds(w.run("script", "down", "3"));
  assertEquals(await w.allTables(), []);
});

testBothModesOn(
  ["postgres", "sqlite"],
  "a failure leaves nothing of its migration, stops the run, and is in the log",
  async (w, mode) => {
    w.addTables("a", "c");
    w.add("b", "CREATE TABLE half (n INTEGER);\n\nINSERT INTO nowhere VALUES (1);");
    const line = w.kind === "sqlite" && mode === "script" ? /line 3/ : /b\.up\.sql:3:/;
    await fails(w.run(mode, "up"), line, /b\.up\.sql/, /nowhere/);
    assertEquals([await w.tables(), await w.history(), w.log()], [["t_a"], ["a"], ["a"]]);
  },
);

testBothModesOn(
  DATABASES,
  "a file's own BEGIN and COMMIT come to include its history line",
  async (w, mode) => {
    w.add("a", "CREATE TABLE t (n INTEGER);");
    w.add("b", "BEGIN; INSERT INTO t VALUES (1); COMMIT;");
    w.add("c", "-- mine\nBEGIN;\nINSERT INTO t VALUES (2);\nCOMMIT;");
    w.edit("sql/migrations/c.up.sql", (sql) => sql.replace(/'\);\n$/, "') oops;\n"));
    await fails(w.run(mode, "up"), /oops/);
    assertEquals([await w.values("SELECT n FROM t"), await w.history()], [[1], ["a", "b"]]);
  },
);

testBothModesOn(
  DATABASES,
  "a BOM, UTF-16, CRLF, empty files and a missing semicolon all work",
  async (w, mode) => {
    const insert = (n) => `-- note\nINSERT INTO t VALUES (${n}, 'é€😀')`;
    const files = {
      "00000000000000000001_twenty-digits": "CREATE TABLE t (n INTEGER, text VARCHAR(9));\n",
      "b_bom": `\ufeff${insert(1)};\n`,
      "c_utf16": utf16(`\ufeffBEGIN;\r\n${insert(2)};\r\nCOMMIT;\r\n`),
      "d_utf16be": utf16(`\ufeff${insert(3)};`).map((_, at, bytes) => bytes[at ^ 1]),
      "e_crlf": `${insert(4)};\n`.replaceAll("\n", "\r\n"),
      "f_empty": "",
      "g_comment": "-- nothing yet",
      "h_semicolon": `${insert(5)} -- no semicolon`,
    };
    for (const [name, content] of Object.entries(files)) {
      w.write(`sql/migrations/${name}.up.sql`, content);
      w.write(`sql/migrations/${name}.down.sql`, "");
    }
    w.add("i_last", "");
    w.edit("sql/migrations/i_last.up.sql", (sql) => sql.replace(/;\n$/, ""));
    w.env.LC_ALL = "C";

    const { stderr } = await succeeds(w.run(mode, "up"));
    assertMatch(stderr, /appended the missing INSERT INTO _migrations line to \S+f_empty\.up\.sql/);
    assertEquals(
      await w.rows("SELECT * FROM t ORDER BY n"),
      [1, 2, 3, 4, 5].map((n) => [n, "é€😀"]),
    );
    assertEquals(await w.history(), [...Object.keys(files), "i_last"]);
    assertNotMatch((await succeeds(w.run(mode, "down", "9"))).stderr, /appended/);
    assertEquals(await w.history(), []);
  },
);

testBothModesOn(
  DATABASES,
  "a CRLF inside a string is stored as the client stores it",
  async (w, mode) => {
    w.add("a", "CREATE TABLE t (text VARCHAR(9));\r\nINSERT INTO t VALUES ('a\r\nb');\r");
    await succeeds(w.run(mode, "up"));
    assertEquals(await w.values("SELECT text FROM t"), [w.kind === "postgres" ? "a\r\nb" : "a\nb"]);
  },
);

testBothModesOn(
  DATABASES,
  "a migration merged late is applied, and down then warns that it takes the highest name",
  async (w, mode) => {
    w.addTables("b");
    await succeeds(w.run(mode, "up"));
    w.addTables("a");
    await succeeds(w.run(mode, "up"));
    const { stderr } = await succeeds(w.run(mode, "down"));
    assertMatch(stderr, /undoing b, the highest name, though a was applied last/);
    assertEquals(await w.tables(), ["t_a"]);
    assertNotMatch((await succeeds(w.run(mode, "down"))).stderr, /highest/);
  },
);

testBothModesOn(
  ["sqlite"],
  "a renamed file does not run again, and can be undone",
  async (w, mode) => {
    w.addTables("a");
    await succeeds(w.run(mode, "up"));
    for (const half of ["up", "down"]) {
      Deno.renameSync(`${w.folder}/a.${half}.sql`, `${w.folder}/renamed.${half}.sql`);
    }
    await succeeds(w.run(mode, "up"));
    await succeeds(w.run(mode, "down"));
    assertEquals([await w.tables(), await w.history()], [[], []]);
  },
);

testBothModesOn(["sqlite"], "down removes a row whose id is not the file's", async (w, mode) => {
  w.addTables("a");
  await succeeds(w.run(mode, "up"));
  for (const half of ["up", "down"]) {
    w.edit(`sql/migrations/a.${half}.sql`, (sql) => sql.replace("a0000001", "bbbbbbbb"));
  }
  await succeeds(w.run(mode, "down"));
  assertEquals([await w.tables(), await w.history()], [[], []]);
});

testBothModesOn(["sqlite"], "--only applies or undoes one migration", async (w, mode) => {
  w.addTables("1_a", "2_b", "3_c");
  await succeeds(w.run(mode, "up", "--only", "b"));
  await succeeds(w.run(mode, "up", "--only", "sql/migrations/3_c.up.sql"));
  assertNotMatch((await succeeds(w.run(mode, "down", "--only", "2_b"))).stderr, /highest/);
  assertEquals(await w.tables(), ["t_3_c"]);
  await fails(w.run(mode, "up", "--only", "1_z"), /no migration "1_z"; did you mean 1_a/);
  await fails(w.run(mode, "down", "--only", "init-migrations"), /drop the whole history/);
});

testBothModesOn(DATABASES, "any path or name stays text", async (w, mode) => {
  // Windows allows neither " nor \ in a name.
  const allowed = (text) => Deno.build.os === "windows" ? text.replace(/["\\]/g, "") : text;
  const folder = allowed(`it's a "$(touch pwned)" dir\\`);
  const name = allowed("2026 it's `touch pwned` $HOME \\n %s é #1");
  Deno.renameSync(`${w.path}/sql`, `${w.path}/${folder}`);
  w.write(`${folder}/migrations/${name}.up.sql`, "CREATE TABLE t (n INTEGER);");
  w.write(`${folder}/migrations/${name}.down.sql`, "DROP TABLE t;");
  await succeeds(w.run(mode, "-d", `${folder}/migrations`, "up"));
  assertEquals([await w.tables(), await w.history()], [["t"], [name]]);
  await succeeds(w.run(mode, "-d", `${folder}/migrations`, "down"));
  assertEquals([await w.tables(), await w.history()], [[], []]);
  assertFalse([...Deno.readDirSync(w.path)].some(({ name }) => name === "pwned"));
});

testBothModesOn(DATABASES, "an empty connection variable is refused", async (w, mode) => {
  const [variable] = Object.keys(w.env);
  w.write(".env", `${variable}='${w.env[variable]}'\n`);
  w.env = { [variable]: "" };
  await fails(w.run(mode, "up"), new RegExp(`${variable} is empty`));
  assertEquals(await w.allTables(), []);
});

testBothModesOn(
  ["sqlite"],
  ".env is read however it was saved, and loses to the environment",
  async (w, mode) => {
    const has = (file) => [...Deno.readDirSync(w.path)].some(({ name }) => name === file);
    const text = '\ufeffNAME=file\r\n# where\r\nSQLITE_PATH="$NAME 1.db"\r\n';
    w.write(".env", text);
    await succeeds(w.run(mode, "up"));
    assert(has("app.db") && !has("file 1.db"));

    w.env = {};
    w.write("sql/migrations.log", "");
    await succeeds(w.run(mode, "up"));
    w.write(".env", utf16(text.replace("1", "2")));
    w.write("sql/migrations.log", "");
    await succeeds(w.run(mode, "up"));
    assert(has("file 1.db") && has("file 2.db"));
  },
);

testBothModesOn(
  ["sqlite"],
  "a file that cannot run stops the run before any change",
  async (w, mode) => {
    w.addTables("a");
    const faults = [
      ["CREATE TABLE t (n)\n", /b\.up\.sql:1: this statement runs into the history line/],
      [
        "SELECT 1;\nBEGIN;\nCREATE TABLE t (n);",
        /b\.up\.sql:2: this transaction is never committed/,
      ],
      ["SELECT 1;\n/* open", /b\.up\.sql:2: what opens here is never closed/],
    ];
    for (const [sql, message] of faults) {
      w.add("b", sql);
      await fails(w.run(mode, "up"), message);
    }
    w.write("sql/migrations/b.up.sql", "-- note\rCREATE TABLE t (n);\r");
    await fails(w.run(mode, "up"), /b\.up\.sql:1: its lines end in CR alone/);
    assertEquals(await w.allTables(), []);
  },
);

testScriptOn(
  ["postgres"],
  "a file in a legacy code page is left to the script, and blocks nothing",
  async (w) => {
    w.add("a", "SET client_encoding = 'LATIN1';\nCREATE TABLE t AS SELECT 'é' AS text;");
    const latin1 = Uint8Array.from(w.read("sql/migrations/a.up.sql"), (one) => one.charCodeAt(0));
    w.write("sql/migrations/a.up.sql", latin1);
    await fails(
      w.run("direct", "up"),
      /a\.up\.sql:2: not valid UTF-8; .* or run it with the script/,
    );
    await succeeds(w.run("script", "up"));
    w.addTables("b");
    await succeeds(w.run("direct", "up"));
    assertEquals([await w.values("SELECT text FROM t"), await w.history()], [["é"], ["a", "b"]]);
  },
);
