// `./dev bench gsheet2csv [convert] [read] [memory] [workbook]`: whole processes, against peers.
import { delay } from "@std/async/delay";
import { join } from "@std/path";
import { programCommand, ROOT } from "../../project.ts";
import { findProgram, provide } from "../../system_packages.ts";
import { runOk, tempFolder } from "../../testing/process.ts";
import { interleave, printTable, ratio, seconds, timeCommand } from "../measure.ts";
import { generate } from "./generate.ts";
import { workbook } from "./workbook.ts";

const ROWS = 1_000_000;
const ROUNDS = 7;
const MAX_MEMORY_MB = 150;

using folder = tempFolder();
const usual = join(folder.path, "usual.csv");
const quoted = join(folder.path, "quoted.csv");

const toTsv = (path: string): string[] => [...programCommand("gsheet2tsv"), path];
const toJson = (path: string): string[] => [...programCommand("gsheet2csv"), "--format=json", path];
const sizeOf = (path: string): string => `${Math.round(Deno.statSync(path).size / 1e6)} MB`;

/** The command of a reader that has been seen to find every row. That also warms the caches. */
async function checkedReader(reader: string, path: string): Promise<string[]> {
  const script = join(ROOT, "tools/bench/gsheet2csv/parse.ts");
  const command = [Deno.execPath(), "run", "--quiet", "-A", script, reader, path];
  const rows = Number(await runOk(command));
  if (rows !== ROWS + 1) throw new Error(`${reader} found ${rows} rows`);
  return command;
}

function timeAll<Name extends string>(
  commands: Record<Name, string[]>,
): Promise<Record<Name, number>> {
  const timers = Object.entries<string[]>(commands)
    .map(([name, command]) => [name, (): Promise<number> => timeCommand(command)]);
  return interleave<Name>(ROUNDS, Object.fromEntries(timers));
}

async function convert(): Promise<void> {
  generate(quoted, ROWS, "all");
  if (await runOk(toTsv(usual)) !== await runOk(toTsv(quoted))) {
    throw new Error("the same table, quoted in two ways, gave two results");
  }
  const time = await timeAll({
    tsv: toTsv(usual),
    udsv: await checkedReader("udsv-stream", usual),
    json: toJson(usual),
    quotedTsv: toTsv(quoted),
    quotedUdsv: await checkedReader("udsv-stream", quoted),
  });
  const row = (
    job: string,
    ours: number,
    peer: number,
    atMost?: number,
  ): string[] => [
    job,
    seconds(ours),
    seconds(peer),
    ratio(ours / peer, atMost ? { atMost } : undefined),
  ];
  printTable("gsheet2csv: converting a million rows", [
    ["job", "gsheet2csv", "uDSV, parse only", "ratio"],
    row(`CSV to TSV, ${sizeOf(usual)}`, time.tsv, time.udsv, 0.8),
    row(`CSV to TSV, every field quoted, ${sizeOf(quoted)}`, time.quotedTsv, time.quotedUdsv),
    row(`CSV to JSON, ${sizeOf(usual)}`, time.json, time.udsv, 1.2),
  ]);
}

async function read(): Promise<void> {
  const rows = [["reader", "smallops", "uDSV", "Papa Parse", "to uDSV", "to Papa Parse"]];
  for (const [reader, mode] of [["iterateRecords", "stream"], ["readRecords", "whole"]] as const) {
    const { ours, udsv, papa } = await timeAll({
      ours: await checkedReader(reader, usual),
      udsv: await checkedReader(`udsv-${mode}`, usual),
      papa: await checkedReader(`papa-${mode}`, usual),
    });
    const ratios = [ratio(ours / udsv, { atMost: 1.1 }), ratio(ours / papa, { atMost: 1 })];
    rows.push([reader, ...[ours, udsv, papa].map(seconds), ...ratios]);
  }
  printTable(`gsheet2csv: reading ${sizeOf(usual)} into arrays of strings`, rows);
}

/** A command's peak resident memory, while its output is taken with a pause after each read. */
async function peakMemory(command: string[], pauseMs = 0): Promise<string> {
  const child = new Deno.Command(findProgram("time")!, {
    args: ["--format=%M", ...command],
    stdout: pauseMs > 0 ? "piped" : "null",
    stderr: "piped",
  }).spawn();
  if (pauseMs > 0) { for await (const _ of child.stdout) await delay(pauseMs); }
  const report = await new Response(child.stderr).text();
  if (!(await child.status).success) throw new Error(report);
  const megabytes = Math.round(Number(report) * 1024 / 1e6);
  return `${megabytes} MB (target < ${MAX_MEMORY_MB}: ${
    megabytes < MAX_MEMORY_MB ? "met" : "MISSED"
  })`;
}

async function memory(): Promise<void> {
  if (!await provide(["time"])) return;
  const large = join(folder.path, "large.csv");
  generate(large, ROWS * 10, "some");
  const rows = [["job", sizeOf(usual), sizeOf(large), `${sizeOf(usual)} into a slow pipe`]];
  for (const [job, command] of [["CSV to TSV", toTsv], ["CSV to JSON", toJson]] as const) {
    rows.push([
      job,
      await peakMemory(command(usual)),
      await peakMemory(command(large)),
      await peakMemory(command(usual), 2),
    ]);
  }
  printTable("gsheet2csv: peak memory", rows);
}

const parts = Object.entries({ convert, read, memory, workbook })
  .filter(([name]) => Deno.args.length === 0 || Deno.args.includes(name));
if (parts.length < Deno.args.length) {
  throw new Error("the parts are convert, read, memory and workbook");
}
generate(usual, ROWS, "some");
for (const [, part] of parts) await part();
