import { assertEquals } from "@std/assert";
import { programCommand } from "../tools/project.ts";
import { runOk } from "../tools/testing/process.ts";
import { readRecords, readSettings } from "./mod.ts";

const FOLDER = `${import.meta.dirname}/testdata/release_0.1`;

Deno.test("each format is written as release 0.1 wrote it", async () => {
  for (
    const [file, program, ...args] of [
      ["rfc.csv", "gsheet2csv"],
      ["rfc.tsv", "gsheet2tsv"],
      ["gsheet.csv", "gsheet2csv", "--write-style=gsheet"],
      ["objects.json", "gsheet2csv", "--format=json"],
      ["objects.ndjson", "gsheet2csv", "--format=ndjson"],
      ["env.sh", "gsheet2env"],
    ]
  ) {
    const output = await runOk([...programCommand(program), ...args, `${FOLDER}/export.csv`]);
    assertEquals(output, Deno.readTextFileSync(`${FOLDER}/${file}`), file);
  }
});

Deno.test("the tables that release 0.1 wrote read back", async () => {
  const records = await readRecords(`${FOLDER}/export.csv`);
  assertEquals(await readRecords(`${FOLDER}/rfc.csv`, { style: "rfc" }), records);
  assertEquals(await readRecords(`${FOLDER}/rfc.tsv`, { style: "rfc" }), records);
  assertEquals(
    await readRecords(`${FOLDER}/gsheet.csv`),
    records.with(-1, ["SUM", "'=1+1", " $HOME"]),
  );
});

const FOLDER_0_2 = `${import.meta.dirname}/testdata/release_0.2`;

Deno.test("each env format is written as release 0.2 wrote it", async () => {
  for (const format of ["sh", "dotenv", "systemd", "docker"]) {
    const args = ["--for", format, "--value-column", "prod", `${FOLDER_0_2}/settings.csv`];
    const output = await runOk([...programCommand("gsheet2env"), ...args]);
    assertEquals(output, Deno.readTextFileSync(`${FOLDER_0_2}/${format}.vars`), format);
  }
});

Deno.test("the copy of settings that release 0.2 kept stands in for its sheet", async () => {
  const settings = await readSettings("https://docs.google.com/spreadsheets/d/doc/edit#gid=7", {
    valueColumn: "prod",
    cacheFile: `${FOLDER_0_2}/settings_cache.json`,
    fetch: () => Promise.resolve(new Response("#REF!")),
  });
  assertEquals(settings, await readSettings(`${FOLDER_0_2}/settings.csv`, { valueColumn: "prod" }));
});

const FOLDER_0_3 = `${import.meta.dirname}/testdata/release_0.3`;

Deno.test("a file for Compose is written as release 0.3 wrote it", async () => {
  const args = ["--for", "compose", "--value-column", "prod", `${FOLDER_0_2}/settings.csv`];
  const output = await runOk([...programCommand("gsheet2env"), ...args]);
  assertEquals(output, Deno.readTextFileSync(`${FOLDER_0_3}/compose.vars`));
});

Deno.test("the copy that release 0.3 kept of a column with defaults stands in for its sheet", async () => {
  const settings = await readSettings("https://docs.google.com/spreadsheets/d/doc/edit#gid=7", {
    valueColumn: "prod",
    defaultColumn: "dev",
    cacheFile: `${FOLDER_0_3}/settings_cache.json`,
    fetch: () => Promise.resolve(new Response("", { status: 403 })),
  });
  assertEquals(settings, { HOST: "db.example.com", PORT: "8080" });
});
