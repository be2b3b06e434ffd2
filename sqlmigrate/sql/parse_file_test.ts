import { assertEquals } from "@std/assert";
import { mysql } from "../databases/mysql/dialect.ts";
import { postgres } from "../databases/postgres/dialect.ts";
import { sqlite } from "../databases/sqlite/dialect.ts";
import { insertedRows } from "./history_line.ts";
import { parseFile } from "./parse_file.ts";

const CASES = [
  [postgres, {
    atomic: [
      "SELECT 'VACUUM'; -- CREATE INDEX CONCURRENTLY",
      "REFRESH MATERIALIZED VIEW CONCURRENTLY v",
      "ALTER TYPE mood ADD VALUE 'ok'; ALTER TYPE mood ADD VALUE 'fine' AFTER 'ok'",
      "DO $$ BEGIN CREATE TEMP TABLE t () ON COMMIT DROP; RAISE NOTICE 'commit;'; END $$",
      "CREATE PROCEDURE p() AS $$ BEGIN COMMIT; END $$",
      "SET lock_timeout = 1; BEGIN; SAVEPOINT a; ROLLBACK TO a; END; SELECT 'done'",
    ],
    bare: [
      "create unique /* now */ index concurrently i ON t (a)",
      "REINDEX (VERBOSE) TABLE CONCURRENTLY t",
      "ALTER TABLE t DETACH PARTITION p CONCURRENTLY",
      "ALTER TYPE mood ADD VALUE 'ok'; SELECT '{sad,ok}'::mood[]",
      "BEGIN; SELECT 1; COMMIT; BEGIN; SELECT 2; COMMIT",
      "BEGIN; INSERT INTO t VALUES (1); COMMIT; ALTER TABLE t ADD a INT",
      "BEGIN; SELECT 1; ROLLBACK",
      "SELECT 1;\n  --Transaction : FALSE\n",
    ],
  }],
  [sqlite, {
    atomic: ["CREATE TABLE t (a); PRAGMA foreign_keys = 0; DROP TABLE t; PRAGMA user_version = 2"],
    bare: ["CREATE TABLE t (a); PRAGMA journal_mode = WAL", "BEGIN; COMMIT; VACUUM"],
  }],
  [mysql, {
    atomic: ["SET @a = 1; UPDATE t SET a = 'DROP'"],
    bare: ["/*!40000 ALTER TABLE t DISABLE KEYS */", "SET autocommit = 0", "CALL p()"],
  }],
];

for (const [dialect, kinds] of CASES) {
  Deno.test(`on ${dialect.name}, only what needs to runs bare`, () => {
    for (const [kind, texts] of Object.entries(kinds)) {
      for (const text of texts) {
        const { transaction } = parseFile({ path: "a", text, encoding: "utf-8" }, "up", dialect);
        assertEquals(transaction ? "atomic" : "bare", kind, text);
      }
    }
  });
}

Deno.test("a history line is read in any order and quoting, but not from a comment", () => {
  assertEquals(
    insertedRows(`-- INSERT INTO _migrations (name, id) VALUES ('no', '00000000');
      insert or ignore into main."_migrations" (id, applied_at, \`name\`)
      values ('0000000a', CURRENT_TIMESTAMP, 'it''s, (a)');
      INSERT INTO _migrations_other (name, id) VALUES ('no', '00000000');`),
    [{ id: "0000000a", name: "it's, (a)" }],
  );
});
