// The `workbook` part: xlsx to CSV, at two sizes, beside hucre's reader that keeps formats.
import { join } from "@std/path";
import { programCommand, ROOT } from "../../project.ts";
import { findProgram, provide } from "../../system_packages.ts";
import { run, runOk, tempFolder } from "../../testing/process.ts";
import { printTable } from "../measure.ts";
import { inMegabytes, timeRounds } from "./rounds.ts";

const [ROWS, MORE_ROWS] = [100_000, 200_000];
const ROUNDS = 5;

const PEER = `
  import { readXlsx } from "hucre/xlsx";
  await readXlsx(Deno.readFileSync(Deno.args[0]), { readStyles: true });
`;

/** Eight columns of orders: texts, most of them different, and numbers in four formats. */
async function generate(path: string, rows: number): Promise<void> {
  const { writeXlsx } = await import("hucre/xlsx");
  const formats = { zip: "00000", total: "#,##0.00", day: "yyyy-mm-dd", tax: "0%" };
  const columns = [
    ...["id", "name", "city", "note"].map((key) => ({ key, header: key })),
    ...Object.entries(formats).map(([key, numFmt]) => ({ key, header: key, numFmt })),
  ];
  const data = Array.from({ length: rows }, (_, id) => ({
    id,
    name: `Zoë ${id} 東`,
    city: `city ${id % 50}`,
    note: `a note, about order ${id}`,
    zip: id % 9999,
    total: id * 1.37,
    day: 44_000 + id % 900,
    tax: id % 100 / 100,
  }));
  Deno.writeFileSync(path, await writeXlsx({ sheets: [{ name: "Orders", columns, data }] }));
}

async function checkOutput(command: string[], rows: number): Promise<void> {
  const lines = (await runOk(command)).trimEnd().split("\n");
  const second = '1,Zoë 1 東,city 1,"a note, about order 1",00001,1.37,2020-06-19,1%';
  if (lines.length === rows + 1 && lines[2] === second) return;
  throw new Error(`got ${lines.length} lines, and the row ${lines[2]}`);
}

async function peakMemory(command: string[]): Promise<string> {
  const { code, stderr } = await run([findProgram("time")!, "--format=%M", ...command]);
  if (code !== 0) throw new Error(stderr);
  return inMegabytes(stderr);
}

export async function workbook(): Promise<void> {
  if (!await provide(["time"])) return;
  using folder = tempFolder();
  const [path, largePath] = [join(folder.path, "usual.xlsx"), join(folder.path, "large.xlsx")];
  await generate(path, ROWS);
  await generate(largePath, MORE_ROWS);
  const ours = [...programCommand("gsheet2csv"), path];
  const large = [...programCommand("gsheet2csv"), largePath];
  const peer = [Deno.execPath(), "eval", "-q", "--config", join(ROOT, "deno.json"), PEER, path];
  await checkOutput(ours, ROWS);
  await checkOutput(large, MORE_ROWS);
  const rounds = await timeRounds(ROUNDS, { ours, peer, large });
  const count = (rows: number): string => `${rows.toLocaleString("en")} rows`;
  printTable("gsheet2csv: xlsx to CSV, eight columns", [
    ["job", "time", "memory", "time a row, to hucre's"],
    [`hucre, read only, ${count(ROWS)}`, rounds.time("peer"), await peakMemory(peer), ""],
    [count(ROWS), rounds.time("ours"), await peakMemory(ours), rounds.ratio("ours", "peer")],
    [
      count(MORE_ROWS),
      rounds.time("large"),
      await peakMemory(large),
      rounds.ratio("large", "peer", ROWS / MORE_ROWS),
    ],
  ]);
}
