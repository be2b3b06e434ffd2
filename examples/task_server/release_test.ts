// The database that release 0.1 stored, which every later release has to open. It never changes.
import { assertEquals } from "@std/assert";
import { join } from "@std/path";
import { verifyMigrations } from "@smallops/kit/sqlmigrate";
import { tempFolder } from "../../tools/testing/process.ts";
import { startTaskServer } from "../../tools/testing/task_server.ts";

const MILK = { id: 1, text: "Buy milk", tags: ["home", "café"], due: "2030-01-31T23:30:00-07:00" };
const SOME_DAY = { id: 2, text: "Some day", tags: [], due: null };

Deno.test("the database of release 0.1 opens whole, and its migrations are unedited", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "tasks.db");
  Deno.copyFileSync(new URL("testdata/release_0.1/tasks.db", import.meta.url), path);
  await using server = await startTaskServer({ DATA_DIR: folder.path });

  assertEquals((await server.call("GET /task/")).body, [MILK, SOME_DAY]);
  assertEquals((await server.call("GET /tag/home")).body, [MILK]);
  assertEquals((await server.call("GET /due/2030/01/31")).body, [MILK]);
  // Task 3 was deleted, and its id stays used.
  assertEquals((await server.call("POST /task/", { text: "New" })).body, { id: 4 });

  const migrations = new URL("migrations", import.meta.url);
  assertEquals(await verifyMigrations({ migrations, database: `sqlite:${path}` }), {
    edited: [],
    missing: [],
  });
});
