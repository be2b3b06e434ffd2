import { assertEquals, assertMatch, assertNotMatch } from "@std/assert";
import { fails, succeeds, testOn } from "../../tools/testing/sqlmigrate/suite.ts";

const databasesIn = (w) =>
  [...Deno.readDirSync(w.path)].map(({ name }) => name).filter((name) => name.includes(".db"))
    .sort();

testOn(["sqlite"], "DATABASE_URL is read only where the client's variable is unset", async (w) => {
  w.env = {};
  w.write(
    ".env",
    "APP_NAME=My Notes\nNOW=$(date)\nDATABASE_URL=sqlite:a.db?mode=rwc&cache=shared\n",
  );
  const { stderr } = await succeeds(w.run("direct", "up"));
  assertNotMatch(stderr, /\.env:[12]/);
  w.env = { DATABASE_URL: "sqlite:b.db" };
  await succeeds(w.run("direct", "up"));
  // Windows allows no ? in a name.
  const plainPath = Deno.build.os === "windows" ? "c.db" : "c.db?";
  w.env.SQLITE_PATH = plainPath;
  await succeeds(w.run("direct", "up"));
  w.env.SQLITE_PATH = "";
  await fails(w.run("direct", "up"), /SQLITE_PATH is empty/);
  w.env = { DATABASE_URL: "postgres://app:secret@127.0.0.1:1/app" };
  assertNotMatch(
    (await fails(w.run("direct", "up"), /DATABASE_URL is not a URL of one/)).stderr,
    /secret/,
  );
  assertEquals(databasesIn(w), ["a.db", "b.db", plainPath]);
});

testOn(
  ["sqlite"],
  "a value that sh and dotenv read differently is settled by --env-format",
  async (w) => {
    w.env = {};
    w.write(".env", "SQLITE_PATH=a.db$x\n");
    assertMatch((await succeeds(w.run("direct", "up"))).stderr, /\.env:1: .*--env-format/);
    assertNotMatch(
      (await succeeds(w.run("direct", "up", "--env-format", "dotenv"))).stderr,
      /\.env/,
    );
    assertEquals(databasesIn(w), ["a.db", "a.db$x"]);
  },
);
