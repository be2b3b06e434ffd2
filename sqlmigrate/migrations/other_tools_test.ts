import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import {
  fails,
  succeeds,
  testBothModesOn,
  testOn,
  testScriptOn,
} from "../../tools/testing/sqlmigrate/suite.ts";
import { migrateDown, migrateUp, MigrationError } from "../mod.ts";

const SQLITE = ["sqlite"];

async function noticesOf(migrations) {
  const notices = [];
  await migrateUp({ migrations, database: "sqlite::memory:", onNotice: (n) => notices.push(n) });
  return notices.join("\n");
}

testBothModesOn(
  SQLITE,
  "a file with both of goose's halves is refused as it is",
  async (w, mode) => {
    const text = "-- +goose Up\nCREATE TABLE a (x);\n-- +goose Down\nDROP TABLE a;\n";
    w.write("sql/migrations/1_a.up.sql", text);
    await fails(w.run(mode, "up"), /1_a\.up\.sql:3: "-- \+goose Down" .* import FOLDER/);
    assertEquals([await w.allTables(), w.read("sql/migrations/1_a.up.sql")], [[], text]);
  },
);

testOn(SQLITE, "any tool's marker is refused, but only where a second half follows", async (w) => {
  const markers = [
    "--migrate:down transaction:false",
    "-- +migrate Down",
    "-- +GOOSE down",
    "-- Down Migration",
    "-- //@UNDO",
    "---- create above / drop below ----",
  ];
  for (const marker of markers) {
    const up = `CREATE TABLE a (x);\r\n${marker}\r\nDROP TABLE a;`;
    await assertRejects(() => noticesOf([{ name: "a", up }]), MigrationError, "both halves");
    const harmless = `-- +goose Up\nSELECT '\n${marker}\n';\nSELECT 2;\n${marker}\n`;
    assertEquals(await noticesOf([{ name: "a", up: harmless }]), "");
  }
  const migrations = [{ name: "a", up: "", down: "-- migrate:up\nCREATE TABLE a (x);" }];
  await migrateUp({ migrations, database: w.url });
  await assertRejects(() => migrateDown({ migrations, database: w.url }), Error, "both halves");
});

testScriptOn(
  SQLITE,
  "another tool's layout is an error, or a warning beside our files",
  async (w) => {
    const layouts = ["1_a/migration.sql", "1_a/up.sql", "V1__a.sql", "v1/x/V1__a.sql", "1_a.sql"];
    for (const [index, file] of layouts.entries()) {
      w.write(`${index}/${file}`, "SELECT 1;");
      const folder = `${w.path}/${index}`;
      const { message } = await assertRejects(() => noticesOf(folder), MigrationError, file);
      assertMatch(message, /import FOLDER/);
      w.write(`${index}/2_b.up.sql`, "");
      assertEquals(await noticesOf(folder), message);
    }
    w.write("sql/migrations/V1__a.sql", "");
    for (const mode of ["script", "direct"]) await fails(w.run(mode, "up"), /import FOLDER/);
    await fails(w.cli("-d", "0", "up", "--apply"), /import FOLDER/);
  },
);

Deno.test("numbers that sort the other way as text get a warning", async () => {
  const noticesFor = (...names) => noticesOf(names.map((name) => ({ name, up: "" })));
  for (const [low, high] of [["9_a", "10_b"], ["v9", "v10"], ["1.9_a", "1.10_b"]]) {
    assertMatch(await noticesFor(low, high), new RegExp(`^${high} runs before ${low}`));
  }
  assertMatch(await noticesFor("20260102030405_a", "2026-02-01-001000_b"), /runs before/);
  assertEquals(await noticesFor("09_a", "10_b", "20260102030405_c", "2027-01-01-001000_d"), "");
});

Deno.test("two names that share 80 characters are told so", async () => {
  const migrations = ["a", "b"].map((end) => ({ name: "x".repeat(80) + end, up: "" }));
  await assertRejects(
    () => noticesOf(migrations),
    MigrationError,
    "shares its first 80 characters",
  );
});

testOn(
  SQLITE,
  "create sorts last after a timestamp, and says what is wrong with words",
  async (w) => {
    w.addTables("20260102030405_a");
    await succeeds(w.cli("create", "Add", "Café's  user_ids!"));
    const applied = await migrateUp({ migrations: w.folder, database: w.url });
    assertMatch(applied.at(-1), /^\d{14}_add-cafe-s-user_ids$/);
    assertMatch((await w.cli("create", "?!")).stderr, /needs a few words/);
    assertMatch((await w.cli("create", "x".repeat(66))).stderr, /1 too long/);
  },
);
