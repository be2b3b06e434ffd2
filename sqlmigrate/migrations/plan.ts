// Picks what to run. Both modes plan here.
import { quoted } from "../../internal/message.ts";
import { didYouMean } from "../../internal/nearest.ts";
import { optionName } from "../../internal/option_name.ts";
import type { Dialect } from "../sql/dialect.ts";
import { MigrationError } from "../error.ts";
import { checksumOf } from "./checksum.ts";
import { compareNames, INIT_NAME, type MigrationEntry, REPEAT_SUFFIX, rowOf } from "./folder.ts";
import { deletedIds, type Direction, type Row } from "../sql/history_line.ts";
import { type ParsedFile, parseFile } from "../sql/parse_file.ts";
import type { SqlFile } from "../sql/sql_file.ts";
import { refuseUnported } from "./origin.ts";
import { findOtherHalf } from "./other_tools.ts";
import type { AppliedMigration, MigrationState } from "./state.ts";

export interface Step {
  direction: Direction;
  entry: MigrationEntry;
  /** The history row that it adds or removes. */
  row: Required<Row>;
  parsed: ParsedFile;
}

/** A step, with the checksum of its up file. */
export interface Job extends Step {
  checksum: string;
}

export interface Selection {
  count?: number;
  only?: string;
  to?: string;
}

/** Finds by name, by a file's path, or by the words after the number if only one has them. */
export function findByName<T extends { name: string }>(candidates: readonly T[], given: string): T {
  const wanted = given.replace(/^.*[\\/](?=.*\.sql$)|(\.up|\.down|(?<=\.repeat))\.sql$/g, "");
  const exact = candidates.find(({ name }) => name === wanted) ??
    candidates.find(({ name }) => name === wanted + REPEAT_SUFFIX);
  const found = exact ? [exact] : candidates.filter(({ name }) => name.endsWith(`_${wanted}`));
  const names = [...new Set(found.map(({ name }) => name))];
  if (names.length === 1) return found[0]!;
  if (names.length > 1) {
    throw new MigrationError(
      "invalid-option",
      `${given} could be ${names.join(" or ")}; say which`,
    );
  }
  const hint = didYouMean(wanted, candidates.map(({ name }) => name));
  throw new MigrationError("not-found", `there is no migration ${quoted(given)}${hint}`);
}

export function checkSelection({ count, only, to }: Selection): void {
  if ([count, only, to].filter((given) => given !== undefined).length > 1) {
    throw new MigrationError("invalid-option", "give only one of count, only and to");
  }
  if (count !== undefined && count !== Infinity && !(Number.isInteger(count) && count > 0)) {
    throw new MigrationError("invalid-option", `count takes a whole number from 1, not ${count}`);
  }
}

function pickUp(
  { entries, pending }: MigrationState,
  { count, only, to }: Selection,
): MigrationEntry[] {
  if (to !== undefined) {
    const wanted = new Set(entries.slice(0, entries.indexOf(findByName(entries, to)) + 1));
    return pending.filter((entry) => wanted.has(entry));
  }
  if (only === undefined) return pending.slice(0, count);
  const chosen = findByName(entries, only);
  // Nothing can be recorded before the initial migration has run.
  return pending.filter((entry) => entry === chosen || entry.name === INIT_NAME);
}

function pickDown(
  { entries, applied }: MigrationState,
  { count = 1, only, to }: Selection,
): AppliedMigration[] {
  const given = only ?? to;
  if (given === undefined) return applied.toReversed().slice(0, count);
  const { name } = findByName([...entries, ...applied], given);
  if (entries.some((entry) => entry.name === name && entry.isRepeatable)) {
    throw new MigrationError(
      "invalid-option",
      `${name} is never undone; to run it again, use repair with --pending`,
    );
  }
  if (to !== undefined) {
    return applied.filter((later) => compareNames(later.name, name) > 0).reverse();
  }
  if (name === INIT_NAME && applied.length > 1) {
    const problem = `undoing ${name} would drop the whole history; undo the others first`;
    throw new MigrationError("invalid-option", problem);
  }
  return applied.filter((candidate) => candidate.name === name);
}

/** Parses a file that is about to run, unless it is still in another tool's form. */
function parseToRun(file: SqlFile, direction: Direction, dialect: Dialect): ParsedFile {
  refuseUnported(file);
  const half = findOtherHalf(file, direction, dialect);
  if (!half) return parseFile(file, direction, dialect);
  const problem = `${quoted(half.marker)} is another tool's marker, so both halves would run; ` +
    "convert that tool's folder with sql-migrate import FOLDER, or give each half its own file";
  throw new MigrationError("invalid-migration", problem, { file: file.path, line: half.line });
}

function stepDown({ name, row, entry }: AppliedMigration, dialect: Dialect): Step {
  if (!entry?.readDown) {
    const missing = `${name}.${entry ? "down" : "up"}.sql`;
    const problem = `cannot undo ${name} without ${missing}; ${entry ? "write" : "restore"} it, ` +
      `or pick another with ${optionName("only", "--only")}`;
    throw new MigrationError("not-found", problem);
  }
  const file = entry.readDown();
  const id = row.id ?? entry.id;
  const ids = deletedIds(file.text);
  if (ids.length > 0 && !ids.includes(id) && !ids.includes(entry.id)) {
    const problem = `deletes the id ${ids[0]} from the history, but its own is ${id}; correct it`;
    throw new MigrationError("invalid-migration", problem, { file: file.path });
  }
  const parsed = parseToRun(file, "down", dialect);
  return { direction: "down", entry, row: { id, name: row.name }, parsed };
}

function stepUp(entry: MigrationEntry, dialect: Dialect): Step {
  const parsed = parseToRun(entry.up, "up", dialect);
  if (entry.isRepeatable && parsed.recordsItself) {
    const problem = "a repeatable migration has no row in _migrations; delete its history line";
    throw new MigrationError("invalid-migration", problem, { file: entry.up.path });
  }
  return { direction: "up", entry, row: rowOf(entry), parsed };
}

/** Reads every file that is to run, so that a bad one stops the run before any change. */
export function planSteps(
  direction: Direction,
  state: MigrationState,
  selection: Selection,
  dialect: Dialect,
): Step[] {
  if (direction === "down") {
    return pickDown(state, selection).map((applied) => stepDown(applied, dialect));
  }
  return pickUp(state, selection).map((entry) => stepUp(entry, dialect));
}

export function withChecksums(steps: Step[]): Promise<Job[]> {
  return Promise.all(
    steps.map(async (step) => ({ ...step, checksum: await checksumOf(step.entry.up.text) })),
  );
}

/** Whether the step removes the history table itself. */
export function dropsHistory({ direction, entry }: Step): boolean {
  return direction === "down" && entry.name === INIT_NAME;
}

/** Whether the step's file, left alone, would not add or remove its history row. */
export function needsRecording(step: Step): boolean {
  if (dropsHistory(step) || step.entry.isRepeatable) return false;
  return !step.parsed.recordsItself || step.row.id !== step.entry.id;
}
