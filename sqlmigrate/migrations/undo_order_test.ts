// Which migrations `up`, `down` and `redo` pick, and what they say when names and arrival disagree.
import { assertEquals, assertMatch, assertNotMatch, assertRejects } from "@std/assert";
import { shellWord } from "../../internal/shell_quote.ts";
import { run } from "../../tools/testing/process.ts";
import {
  DATABASES,
  fails,
  succeeds,
  testBothModesOn,
  testOn,
} from "../../tools/testing/sqlmigrate/suite.ts";
import { SQL_MIGRATE } from "../../tools/testing/sqlmigrate/workspace.ts";
import { migrateDown, migrateUp, MigrationError } from "../mod.ts";

const SQLITE = ["sqlite"];
const ON_A_TERMINAL =
  "import os, pty, sys; sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))";

/** Applies `2_orders`, and then the others. */
async function mergeLate(w, ...later) {
  const options = { migrations: w.folder, database: w.url, logFile: `${w.folder}.log` };
  w.addTables("2_orders");
  await migrateUp(options);
  w.addTables(...later);
  await migrateUp(options);
}

testBothModesOn(
  DATABASES,
  "down warns of every step that is out of turn, before any",
  async (w, mode) => {
    await mergeLate(w, "1_late", "3_newer");
    const { stderr } = await succeeds(w.run(mode, "down", "2"));
    assertMatch(stderr, /undoing 2_orders, .* 1_late was applied last; --only[^]*down 3_newer/);
    assertNotMatch(stderr, /undoing 3_newer/);
    assertEquals(await w.tables(), ["t_1_late"]);
  },
);

testBothModesOn(
  SQLITE,
  "on a terminal, down asks before a step that is out of turn",
  async (w, mode) => {
    await mergeLate(w, "1_late");
    const command = `${SQL_MIGRATE.map(shellWord).join(" ")} down ${
      mode === "direct" ? "--apply" : "| dash"
    }`;
    const answer = (stdin) =>
      run(["python3", "-c", ON_A_TERMINAL, "dash", "-c", command], {
        cwd: w.path,
        env: w.env,
        stdin,
      });
    const { code, stdout } = await answer("\n");
    assertMatch(stdout, /go on\? \[y\/N\][^]*nothing was undone/);
    assertEquals([code, await w.tables()], [1, ["t_1_late", "t_2_orders"]]);
    await succeeds(answer("y\n"));
    assertEquals(await w.tables(), ["t_1_late"]);
  },
  ["python3", "dash"],
);

testBothModesOn(SQLITE, "redo refuses a migration that was not applied last", async (w, mode) => {
  await mergeLate(w, "1_late");
  await w.rows("INSERT INTO t_2_orders VALUES (1)");
  await fails(w.run(mode, "redo"), /redo would undo 2_orders.* 1_late was applied last; --only/);
  await succeeds(w.run(mode, "redo", "--only", "late"));
  assertEquals(await w.values("SELECT n FROM t_2_orders"), [1]);
});

testBothModesOn(
  SQLITE,
  "redo takes the last two, in whichever order they came",
  async (w, mode) => {
    await mergeLate(w, "1_late");
    await succeeds(w.run(mode, "redo", "2"));
    assertEquals(await w.history(), ["1_late", "2_orders"]);
  },
);

testBothModesOn(
  SQLITE,
  "up --to and down --to leave NAME the last one applied",
  async (w, mode) => {
    w.addTables("1_a", "2_b", "3_c", "4_d");
    await succeeds(w.run(mode, "up", "--to", "c"));
    await succeeds(w.run(mode, "up", "--to", "b"));
    assertEquals(await w.history(), ["1_a", "2_b", "3_c"]);
    await succeeds(w.run(mode, "down", "--to", "1_a"));
    await succeeds(w.run(mode, "down", "--to", "4_d"));
    assertEquals(await w.tables(), ["t_1_a"]);
  },
);

testOn(SQLITE, "to takes a name that exists, and no count beside it", async (w) => {
  w.addTables("a");
  const options = { migrations: w.folder, database: w.url };
  await assertRejects(() => migrateDown({ ...options, to: "z" }), MigrationError, "no migration");
  await assertRejects(
    () => migrateUp({ ...options, to: "a", count: 1 }),
    MigrationError,
    "only one",
  );
});
