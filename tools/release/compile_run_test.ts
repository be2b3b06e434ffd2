// Each program does its jobs down its compiled path, with no more than its compiled permissions.
import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { dirname, join } from "@std/path";
import { lacks } from "../system_packages.ts";
import { runOk, waitFor } from "../testing/process.ts";
import { convertSheet, deploySite, migrate, superviseService } from "../testing/release/jobs.ts";
import { NEEDS_POSIX, Sandbox } from "../testing/serviceman/sandbox.ts";
import { startPostgres } from "../testing/sqlmigrate/servers.ts";
import { xlsxParts, zip } from "../testing/gsheet2csv/workbooks.ts";
import { writeStandIns } from "./compile_stand_in.ts";

const SUPERVISED = ["--user", "--manager=supervisor"];

function test(name, fn, needs = []) {
  Deno.test(name, { ignore: NEEDS_POSIX || lacks(...needs) }, async () => {
    await using box = new Sandbox();
    writeStandIns(box.root);
    const options = { cwd: box.root, env: box.env };
    await fn((program, ...args) => runOk([box.path(program), ...args], options), box);
  });
}

test("the compiled converters read a file and a URL", (run, box) => convertSheet(run, box.root));

test("the compiled converters read a workbook", async (run, box) => {
  const text = (words) => `<c t="inlineStr"><is><t>${words}</t></is></c>`;
  const rows = `<row>${text("Key")}${text("Value")}</row><row>${
    text("RATE")
  }<c s="1"><v>0.5</v></c></row>`;
  box.write("book.xlsx", await zip(xlsxParts(rows, { formats: ["0%"] })));
  assertEquals(await run("gsheet2csv", "book.xlsx"), "Key,Value\nRATE,50%\n");
  assertEquals(await run("gsheet2tsv", "book.xlsx"), "Key\tValue\nRATE\t50%\n");
  assertStringIncludes(await run("gsheet2env", "book.xlsx"), "RATE='50%'");
});

async function migrateAndRestore(run, box, client, url) {
  await migrate(run, box.root, client, url);
  const onDatabase = (...args) =>
    run("sql-migrate", "-d", join(client, "migrations"), ...args, "--url", url);
  await onDatabase("backup", "saved");
  await onDatabase("down", "--apply");
  assertMatch(await onDatabase("status", "--live"), /# pending: 1\b/);
  await onDatabase("restore", "--yes", "saved");
  assertMatch(await onDatabase("status", "--live"), /# pending: 0\b/);
}

test(
  "the compiled sql-migrate migrates, backs up and restores SQLite",
  (run, box) => migrateAndRestore(run, box, "sqlite", "sqlite:app.db"),
);

test("the compiled sql-migrate migrates, backs up and restores Postgres", async (run, box) => {
  await using postgres = await startPostgres();
  await migrateAndRestore(run, box, "psql", postgres.url);
}, ["initdb", "psql", "pg_dump"]);

test(
  "the compiled serviceman starts itself as the supervisor",
  (run, box) =>
    superviseService(run, (pid) => {
      if (Deno.build.os !== "linux") return;
      const parent = /^PPid:\s+(\d+)/m.exec(Deno.readTextFileSync(`/proc/${pid}/status`))[1];
      assertStringIncludes(Deno.readTextFileSync(`/proc/${parent}/cmdline`), `?${box.root}`);
    }),
);

test("the compiled serviceman runs a job on its schedule", async (run, box) => {
  const job = box.script("job", "echo ran >>runs");
  await run("serviceman", "add", ...SUPERVISED, "--name=job", "--schedule=* * * * * *", job);
  await waitFor("two runs", () => box.read("runs").startsWith("ran\nran\n"));
});

test("the compiled serviceman ends a program that is over its memory", async (run, box) => {
  const flags = ["--name=big", "--memory=1M", "--watch=0"];
  await run(
    "serviceman",
    "add",
    ...SUPERVISED,
    ...flags,
    "--logdir=.",
    Deno.execPath(),
    "eval",
    "setInterval(() => {}, 1000)",
  );
  await waitFor("its end", () => /memory/.test(box.read("big.log")));
});

test(
  "the compiled smallops deploys a site, and starts itself as its supervisor",
  (_run, box) => deploySite([box.path("smallops")], { PATH: dirname(Deno.execPath()) }),
  ["git"],
);
