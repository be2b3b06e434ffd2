// The databases that each release stored, which every later one has to open. They never change.
import { assertEquals, assertStringIncludes } from "@std/assert";
import { join } from "@std/path";
import { verifyMigrations } from "@smallops/kit/sqlmigrate";
import { tempFolder } from "../../tools/testing/process.ts";
import { startTaskServer } from "../../tools/testing/task_server.ts";

const MILK = { id: 1, text: "Buy milk", tags: ["home", "café"], due: "2030-01-31T23:30:00-07:00" };
const SOME_DAY = { id: 2, text: "Some day", tags: [], due: null };

for (const release of ["0.1", "0.2"]) {
  Deno.test(`the database of release ${release} opens whole, and its migrations are unedited`, async () => {
    using folder = tempFolder();
    const path = join(folder.path, "tasks.db");
    Deno.copyFileSync(new URL(`testdata/release_${release}/tasks.db`, import.meta.url), path);
    await using server = await startTaskServer({ DATA_DIR: folder.path });

    assertEquals((await server.call("GET /task/")).body, [MILK, SOME_DAY]);
    assertEquals((await server.call("GET /tag/home")).body, [MILK]);
    assertEquals((await server.call("GET /due/2030/01/31")).body, [MILK]);
    // Task 3 was deleted, and its id stays used.
    assertEquals((await server.call("POST /task/", { text: "New" })).body, { id: 4 });
    const headers = { cookie: await server.signIn("secret") };
    assertStringIncludes(await (await server.fetch("/", { headers })).text(), "3 tasks");

    const migrations = new URL("migrations", import.meta.url);
    assertEquals(await verifyMigrations({ migrations, database: `sqlite:${path}` }), {
      edited: [],
      missing: [],
    });
  });
}
