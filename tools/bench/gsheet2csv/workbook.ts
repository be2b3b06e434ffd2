// The `workbook` part: xlsx to CSV, at three sizes, beside hucre's reader that keeps formats.
import { join } from "@std/path";
import { programCommand, ROOT } from "../../project.ts";
import { findProgram, provide } from "../../system_packages.ts";
import { run, runOk, tempFolder } from "../../testing/process.ts";
import { interleave, printTable, ratio, seconds, timeCommand } from "../measure.ts";

const SIZES = [50_000, 100_000, 200_000];
const TARGET = { rows: 100_000, megabytes: 300 };
/** The most that the time of a row may grow, from the smallest size. */
const MAX_GROWTH = 1.2;
const ROUNDS = 3;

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

async function peakMegabytes(command: string[]): Promise<number> {
  const { code, stderr } = await run([findProgram("time")!, "--format=%M", ...command]);
  if (code !== 0) throw new Error(stderr);
  return Math.round(Number(stderr) * 1024 / 1e6);
}

export async function workbook(): Promise<void> {
  if (!await provide(["time"])) return;
  using folder = tempFolder();
  const table = [["rows", "gsheet2csv", "time a row", "memory", "hucre, read only", "its memory"]];
  let firstRowTime: number | undefined;
  for (const rows of SIZES) {
    const path = join(folder.path, `${rows}.xlsx`);
    await generate(path, rows);
    const ours = [...programCommand("gsheet2csv"), path];
    const peer = [Deno.execPath(), "eval", "-q", "--config", join(ROOT, "deno.json"), PEER, path];
    await checkOutput(ours, rows);
    const time = await interleave(ROUNDS, {
      ours: () => timeCommand(ours),
      peer: () => timeCommand(peer),
    });
    firstRowTime ??= time.ours / rows;
    const megabytes = await peakMegabytes(ours);
    const verdict = megabytes < TARGET.megabytes ? "met" : "MISSED";
    table.push([
      rows.toLocaleString("en"),
      seconds(time.ours),
      ratio(time.ours / rows / firstRowTime, { atMost: MAX_GROWTH }),
      `${megabytes} MB${rows === TARGET.rows ? ` (target < ${TARGET.megabytes}: ${verdict})` : ""}`,
      seconds(time.peer),
      `${await peakMegabytes(peer)} MB`,
    ]);
  }
  printTable("gsheet2csv: xlsx to CSV, eight columns", table);
}
