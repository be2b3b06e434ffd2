// What the commands print.
import { align, durationText } from "../../internal/cli/layout.ts";
import { escapeControls } from "../../internal/message.ts";
import { print, say } from "../../internal/output.ts";
import { shortId } from "../project/commit.ts";
import type { DeployOptions, HistoryEntry, SiteStatus } from "../types.ts";

export function notify(message: string): void {
  say(`smallops: ${message}`);
}

/** Prints a line that nothing depends on: a deploy goes on when its reader has gone. */
export function report(line: string): void {
  try {
    print(escapeControls(line));
  } catch {
    // The history has the result.
  }
}

export const reportStep: DeployOptions["onProgress"] = ({ step, name, text, durationMs }) =>
  report(`${step} ${name.padEnd(9)} ${(durationMs / 1000).toFixed(1).padStart(5)} s  ${text}`);

export function ago(time: string): string {
  return `${durationText(Date.now() - Date.parse(time))} ago`;
}

export function printTable(rows: string[][]): void {
  print(align(rows.map((row) => row.map((cell) => escapeControls(cell)))));
}

export function printHistory(history: HistoryEntry[], live: number | undefined): void {
  const liveEntry = history.findLast(({ release }) => release === live);
  printTable([
    ["RELEASE", "TIME", "BY", "COMMIT", ""],
    ...history.map((entry) => [
      entry === liveEntry ? `${entry.release} (live)` : String(entry.release ?? "refused"),
      `${entry.at.slice(0, 19)}Z`,
      entry.action,
      shortId(entry.commit),
      entry.failure ? `${entry.subject}: ${entry.failure}` : entry.subject,
    ]),
  ]);
}

export function printStatus(status: SiteStatus): void {
  const { name, root, live, lastFailure: failed, newestBackup: backup } = status;
  printTable([
    ["site", `${name}, in ${root}`],
    ...live
      ? [["release", `${live.release}, ${ago(live.at)}: ${shortId(live.commit)} ${live.subject}`]]
      : [],
    ...status.processes.map(({ name, state, pid }) => [name, pid ? `${state}, pid ${pid}` : state]),
    ["newest backup", backup ? `${backup.name}, ${ago(backup.at)}` : "none"],
    ...failed ? [["last failure", `${failed.action}, ${ago(failed.at)}: ${failed.failure}`]] : [],
    ...status.problems.map((problem) => ["problem", problem]),
  ]);
}
