// The databases that each release stored, which every later one has to open. They never change.
import { assertEquals, assertStringIncludes } from "@std/assert";
import { join } from "@std/path";
import { verifyMigrations } from "@smallops/kit/sqlmigrate";
import { DatabaseSync } from "node:sqlite";
import { tempFolder } from "../../tools/testing/process.ts";
import { startTaskServer } from "../../tools/testing/task_server.ts";

const MILK = { id: 1, text: "Buy milk", tags: ["home", "café"], due: "2030-01-31T23:30:00-07:00" };
const SOME_DAY = { id: 2, text: "Some day", tags: [], due: null };

for (const [release, nextId] of [["0.1", 4], ["0.2", 4], ["0.3", 5]]) {
  Deno.test(`the database of release ${release} opens whole, and its migrations are unedited`, async () => {
    using folder = tempFolder();
    const path = join(folder.path, "tasks.db");
    Deno.copyFileSync(new URL(`testdata/release_${release}/tasks.db`, import.meta.url), path);
    await using server = await startTaskServer({ DATA_DIR: folder.path });

    assertEquals((await server.call("GET /task/")).body, [MILK, SOME_DAY]);
    assertEquals((await server.call("GET /tag/home")).body, [MILK]);
    assertEquals((await server.call("GET /due/2030/01/31")).body, [MILK]);
    // The later tasks were deleted, and their ids stay used.
    assertEquals((await server.call("POST /task/", { text: "New" })).body, { id: nextId });
    const headers = { cookie: await server.signIn("secret") };
    assertStringIncludes(await (await server.fetch("/", { headers })).text(), "3 tasks");

    const migrations = new URL("migrations", import.meta.url);
    assertEquals(await verifyMigrations({ migrations, database: `sqlite:${path}` }), {
      edited: [],
      missing: [],
    });
  });
}

Deno.test("a task that release 0.3 deleted a moment ago can be brought back", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "tasks.db");
  Deno.copyFileSync(new URL("testdata/release_0.3/tasks.db", import.meta.url), path);
  {
    using database = new DatabaseSync(path);
    database.prepare("UPDATE deleted_tasks SET at_ms = ?").run(Date.now());
  }
  await using server = await startTaskServer({ DATA_DIR: folder.path });
  const headers = { cookie: await server.signIn("secret") };
  await (await server.fetch("/restore/4", { method: "POST", headers })).text();
  assertEquals((await server.call("GET /task/4")).body, {
    id: 4,
    text: "Deleted a moment ago",
    tags: ["home"],
    due: "2030-01-31T00:00:00Z",
  });
});
