import { assertEquals, assertNotMatch } from "@std/assert";
import { fails, succeeds, testScriptOn } from "../../tools/testing/sqlmigrate/suite.ts";

testScriptOn(["sqlite"], "the script names a line of .env that sh cannot run", async (w) => {
  w.addTables("a");
  w.write(".env", "# app\nAPP_NAME=My Notes\n");
  for (const command of ["up", "sync"]) {
    await fails(w.run("script", command), /\.env:2: .*APP_NAME.*quotes/);
  }
  w.write(".env", "# app\nAPP_NAME='My Notes'\n");
  await succeeds(w.run("script", "up"));
  assertEquals(await w.tables(), ["t_a"]);
});

testScriptOn(["sqlite"], "the script reads each form of DATABASE_URL for SQLite", async (w) => {
  const urls = ["sqlite:app.db", "sqlite3://app.db?mode=rwc", "file:./app.db", w.url];
  for (const [index, url] of urls.entries()) {
    w.env = { DATABASE_URL: url };
    w.addTables(`m${index}`);
    await succeeds(w.run("script", "up"));
    assertEquals((await w.tables()).length, index + 1);
  }
  w.env = { DATABASE_URL: w.url, SQLITE_PATH: "" };
  await fails(w.run("script", "up"), /SQLITE_PATH is empty/);
  w.env = { DATABASE_URL: "postgres://me:hunter2@127.0.0.1/db" };
  const { stderr } = await fails(w.run("script", "up"), /DATABASE_URL does not start with sqlite:/);
  assertNotMatch(stderr, /hunter2/);
});

testScriptOn(
  ["postgres"],
  "the script reads DATABASE_URL from .env, unless PG_URL is set",
  async (w) => {
    w.addTables("a");
    w.write(".env", "DATABASE_URL=mysql://127.0.0.1/other\n");
    await succeeds(w.run("script", "up", "1"));
    w.env = {};
    await fails(w.run("script", "up"), /DATABASE_URL does not start with postgres:/);
    w.write(".env", `DATABASE_URL=${w.url}\n`);
    await succeeds(w.run("script", "up"));
    assertEquals(await w.tables(), ["t_a"]);
  },
);

testScriptOn(["mariadb"], "the script says that MySQL's client takes no URL", async (w) => {
  w.env = { DATABASE_URL: w.url };
  await fails(w.run("script", "up"), /set MY_CNF, or use --apply/);
});

testScriptOn(["sqlite"], "the script reads a SQLite URL as direct mode does", async (w) => {
  w.addTables("a");
  w.env = { DATABASE_URL: "sqlite:app.db?cache=shared&mod=ro" };
  await fails(w.run("script", "up"), /has the parameter mod, which is not supported/);
  assertEquals(await w.allTables(), []);

  const query = "mode=rwc&_busy_timeout=5&_pragma=foreign_keys(1)";
  w.env = { DATABASE_URL: `sqlite://a%20b#c.db?${query}` };
  await succeeds(w.run("script", "up"));
  await succeeds(w.cli("status", "--live", "--check"));
});
