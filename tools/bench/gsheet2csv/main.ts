// `./dev bench gsheet2csv [convert] [read] [memory] [workbook]`: whole processes, against peers.
import { delay } from "@std/async/delay";
import { join } from "@std/path";
import { programCommand, ROOT } from "../../project.ts";
import { findProgram, provide } from "../../system_packages.ts";
import { runOk, tempFolder } from "../../testing/process.ts";
import { printTable } from "../measure.ts";
import { generate } from "./generate.ts";
import { inMegabytes, timeRounds } from "./rounds.ts";
import { workbook } from "./workbook.ts";

const ROWS = 1_000_000;
const ROUNDS = 7;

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

async function convert(): Promise<void> {
  generate(quoted, ROWS, "all");
  if (await runOk(toTsv(usual)) !== await runOk(toTsv(quoted))) {
    throw new Error("the same table, quoted in two ways, gave two results");
  }
  const rounds = await timeRounds(ROUNDS, {
    tsv: toTsv(usual),
    udsv: await checkedReader("udsv-stream", usual),
    json: toJson(usual),
    quotedTsv: toTsv(quoted),
    quotedUdsv: await checkedReader("udsv-stream", quoted),
  });
  type Name = Parameters<typeof rounds.time>[0];
  const row = (
    job: string,
    ours: Name,
    peer: Name,
  ): string[] => [job, rounds.time(ours), rounds.time(peer), rounds.ratio(ours, peer)];
  printTable("gsheet2csv: converting a million rows", [
    ["job", "gsheet2csv", "uDSV, parse only", "ratio"],
    row(`CSV to TSV, ${sizeOf(usual)}`, "tsv", "udsv"),
    row(`CSV to TSV, every field quoted, ${sizeOf(quoted)}`, "quotedTsv", "quotedUdsv"),
    row(`CSV to JSON, ${sizeOf(usual)}`, "json", "udsv"),
  ]);
}

async function read(): Promise<void> {
  const rows = [["reader", "smallops", "uDSV", "Papa Parse", "to uDSV", "to Papa Parse"]];
  for (const [reader, mode] of [["iterateRecords", "stream"], ["readRecords", "whole"]] as const) {
    const rounds = await timeRounds(ROUNDS, {
      ours: await checkedReader(reader, usual),
      udsv: await checkedReader(`udsv-${mode}`, usual),
      papa: await checkedReader(`papa-${mode}`, usual),
    });
    const times = (["ours", "udsv", "papa"] as const).map(rounds.time);
    rows.push([reader, ...times, rounds.ratio("ours", "udsv"), rounds.ratio("ours", "papa")]);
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
  return inMegabytes(report);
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
