// What the commands print.
import { abortable } from "@std/async/abortable";
import { print, say } from "../../internal/output.ts";
import type { FolderListing } from "../migrations/folder.ts";
import type { Project } from "../project/settings.ts";
import type { MigrationProgress, MigrationStatus } from "../types.ts";

let isLineOpen = false;

/** Ends the line of a migration that started and never finished. */
export function closeLine(): void {
  if (isLineOpen) say("");
  isLineOpen = false;
}

export function notify(message: string): void {
  closeLine();
  say(`sql-migrate: ${message}`);
}

/** Asks a question on the terminal. Anything but yes is no. */
export async function askUser(question: string, signal?: AbortSignal): Promise<boolean> {
  say(`sql-migrate: ${question}`, " ");
  const answer = new Uint8Array(100);
  const reading = Deno.stdin.read(answer);
  await (signal ? abortable(reading, signal) : reading);
  return /^\s*y/i.test(new TextDecoder().decode(answer));
}

export function showProgress({ name, direction, phase, durationMs }: MigrationProgress): void {
  isLineOpen = phase === "start";
  if (isLineOpen) say(`${direction} ${name}`, " ");
  else say(`(${Math.round(durationMs)} ms)`);
}

function section(title: string, names: string[], ifNone: string): string {
  return [title, ...(names.length > 0 ? names : [ifNone]).map((name) => `   ${name}`)].join("\n");
}

/** A custom command may hold a password: `://app:secret@`, `--password=secret`, `-psecret`. */
function withoutPasswords(command: string): string {
  return command
    .replace(/(:\/\/[^:/\s]*:)\S*@/g, "$1***@")
    .replace(/(password[= ]|pwd=|\s-p(?=\S)|\s-P\s*)('[^']*'|"[^"]*"|\S+)/gi, "$1***");
}

export function showSettings({ folder, logFile, command }: Project): void {
  say(`migrations_dir: ${folder}/\nmigrations_log: ${logFile}`);
  say(`sql_command: ${withoutPasswords(command)}\n`);
}

export function showStatus({ applied, pending, unfinished }: MigrationStatus): void {
  const runs = unfinished.map(({ name, direction, statement, line }) =>
    `${name} # ${direction}, at statement ${statement}, line ${line}`
  );
  const sections = [
    section(`# previous: ${applied.length}`, applied.toReversed(), "# (no previous migrations)"),
    section(`# pending: ${pending.length}`, pending, "# (no pending migrations)"),
  ];
  if (runs.length > 0) sections.push(section(`# unfinished: ${runs.length}`, runs, ""));
  print(sections.join("\n\n"));
}

export function showList({ ups, downs, repeats }: FolderListing): void {
  const sections = [section("Ups:", ups, "(none)"), section("Downs:", downs, "(none)")];
  if (repeats.length > 0) sections.push(section("Repeats:", repeats, ""));
  print(sections.join("\n\n"));
}
