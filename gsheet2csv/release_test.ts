import { assertEquals } from "@std/assert";
import { programCommand } from "../tools/project.ts";
import { runOk } from "../tools/testing/process.ts";
import { readRecords } from "./mod.ts";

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
