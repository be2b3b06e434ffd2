// Takes over from another migration tool: what it applied is recorded as applied, and not run again.
import { reasonOf } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { MigrationError } from "../error.ts";
import {
  type HistoryTable,
  historyTableOf,
  listTables,
  readHistoryTable,
  type Tables,
  tablesMadeBy,
  usualHistoryTables,
} from "../takeover/other_histories.ts";
import type { HistoryRecord, SourceHistory } from "../takeover/source_tool.ts";
import { checksumOf } from "../migrations/checksum.ts";
import { type MigrationEntry, rowOf } from "../migrations/folder.ts";
import { INIT_NAME } from "../migrations/order.ts";
import {
  CREATE_IMPORTED,
  IMPORTED_TABLE,
  markStatements,
  type Origin,
  readOrigins,
} from "../migrations/origin.ts";
import { someOf } from "../migrations/other_tools.ts";
import { migrationState } from "../migrations/plan.ts";
import type { MigrateOptions } from "../types.ts";
import { recordAsApplied } from "./record.ts";
import { commit, onHistory, type Session } from "./session.ts";

type Options = Pick<MigrateOptions, "ignoreOtherHistory" | "onNotice">;
type Origins = Map<MigrationEntry, Origin>;

interface Adoption {
  /** The tool's name, and its table's. */
  source: string;
  /** The pending migrations that it applied. */
  adopted: MigrationEntry[];
  /** The rows that `_migrations_imported` lacks, or has otherwise: whether each id is settled. */
  marks: Map<string, boolean>;
}

const BASELINE = "record what it has with sql-migrate baseline NAME";

function refusal(problem: string, cause?: unknown): MigrationError {
  const flag = optionName("ignoreOtherHistory", "--ignore-other-history");
  const message = `${problem}; ${flag} runs every pending migration regardless`;
  return new MigrationError("other-history", message, { cause });
}

function describe({ tool, name }: HistoryTable): string {
  return `${tool.title} (${name})`;
}

function readRecords(
  { driver }: Session,
  tables: Tables,
  table: HistoryTable,
): Promise<HistoryRecord[]> {
  return readHistoryTable(driver, tables, table).catch((cause) => {
    throw refusal(`cannot read the history of ${describe(table)}: ${reasonOf(cause)}`, cause);
  });
}

/** Refuses a database that is new to us, but has been migrated by other means. */
async function refuseIfMigrated(session: Session, origins: Origins, tables: Tables): Promise<void> {
  const { dialect } = session.driver;
  for (const table of usualHistoryTables(dialect)) {
    if ((await readRecords(session, tables, table)).length === 0) continue;
    const how = origins.size > 0
      ? `import that tool's folder into a new one, with --from ${table.tool.name}`
      : "convert that tool's folder with sql-migrate import FOLDER";
    throw refusal(
      `the database has a history of ${describe(table)} and none of ours, so its migrations ` +
        `would run again; ${how}, or ${BASELINE}`,
    );
  }
  const made = tablesMadeBy([...origins.keys()]).find((name) => tables.has(name));
  if (made === undefined) return;
  const [origin] = origins.values();
  throw refusal(
    `the database has the table ${made}, which these migrations make, but no history of ` +
      `${describe(historyTableOf(origin!, dialect))}; if that is kept in another table, ` +
      `import into a new folder with --table NAME, or else ${BASELINE}`,
  );
}

/** For each id in `_migrations_imported`, whether it is settled. */
async function readMarks({ driver }: Session, tables: Tables): Promise<Map<string, boolean>> {
  if (!tables.has(IMPORTED_TABLE)) return new Map();
  const rows = await driver.query(`SELECT id, settled FROM ${IMPORTED_TABLE}`);
  return new Map(rows.map(([id, settled]) => [String(id).trim(), Number(settled) === 1]));
}

function refuseIfUnusable(history: SourceHistory, source: string, isFirst: boolean): void {
  const { applied, unknown, fault } = history;
  if (fault) throw refusal(`the history of ${source} does not tell which migrations ran: ${fault}`);
  if (!isFirst || applied.length > 0 || unknown.length === 0) return;
  throw refusal(
    `the history of ${source} has ${someOf(unknown)}, but none of these migrations; ` +
      `check that this is their database, and ${BASELINE}`,
  );
}

/** A file that was merged after later ones were taken over is below the mark, but may never have run. */
function refuseLateArrival(
  { presumed = [] }: SourceHistory,
  { source, adopted }: Adoption,
  origins: Origins,
  stored: Map<string, boolean>,
): void {
  const imported = [...origins.keys()];
  const earlier = imported.slice(0, imported.findLastIndex(({ id }) => stored.has(id)) + 1);
  const late = earlier.find((entry) =>
    adopted.includes(entry) && !stored.has(entry.id) && presumed.includes(origins.get(entry)!)
  );
  if (!late) return;
  throw refusal(
    `${late.name} was imported after later migrations, and the history of ${source} does not ` +
      `tell whether it ran; if it did, record that with sql-migrate baseline ${late.name}`,
  );
}

function warnOfGaps(
  { source, adopted }: Adoption,
  unsettled: MigrationEntry[],
  { unknown }: SourceHistory,
  { onNotice }: Options,
): void {
  if (adopted.length === 0) return;
  if (unknown.length > 0) {
    onNotice?.(
      `the history of ${source} also has ${someOf(unknown)}, with no file here; ` +
        "if that is a newer migration, run import again",
    );
  }
  const skipped = unsettled.slice(0, unsettled.indexOf(adopted.at(-1)!))
    .filter((entry) => !adopted.includes(entry)).map(({ name }) => name);
  if (skipped.length > 0) {
    onNotice?.(
      `${source} applied later migrations, but not ${someOf(skipped)}, so that is pending`,
    );
  }
}

/** Only reads. It asks the database nothing unless that is new, or an imported file is pending. */
async function findAdoption(session: Session, options: Options): Promise<Adoption | undefined> {
  const { driver, entries, pending, rows } = session;
  const isNew = rows.every(({ name }) => name === INIT_NAME);
  if (options.ignoreOtherHistory || pending.length === 0) return;
  if (!isNew && readOrigins(pending).size === 0) return;

  const tables = await listTables(driver);
  const origins = readOrigins(entries);
  const stored = await readMarks(session, tables);
  const isFirst = isNew && stored.size === 0;
  const unsettled = pending.filter((entry) => origins.has(entry) && !stored.get(entry.id));
  if (unsettled.length === 0 && stored.size > 0) return;

  const [origin] = origins.values();
  const table = origin && historyTableOf(origin, driver.dialect);
  const records = table ? await readRecords(session, tables, table) : [];
  if (!table || records.length === 0) {
    if (isFirst) await refuseIfMigrated(session, origins, tables);
    return;
  }
  const source = describe(table);
  const history = table.tool.history.interpret(records, [...origins.values()]);
  refuseIfUnusable(history, source, isFirst);

  const wasApplied = new Set(history.applied);
  const adopted = unsettled.filter((entry) => wasApplied.has(origins.get(entry)!));
  const adoption: Adoption = { source, adopted, marks: new Map() };
  refuseLateArrival(history, adoption, origins, stored);
  for (const entry of origins.keys()) {
    const isSettled = !unsettled.includes(entry) || adopted.includes(entry);
    if (stored.get(entry.id) !== isSettled) adoption.marks.set(entry.id, isSettled);
  }
  warnOfGaps(adoption, unsettled, history, options);
  return adoption;
}

/** The adopted migrations, after the initial one if that is needed to record them. */
function entriesToRecord({ pending }: Session, { adopted }: Adoption): MigrationEntry[] {
  if (adopted.length === 0) return [];
  return [...pending.filter(({ name }) => name === INIT_NAME), ...adopted];
}

/** The session as it is once the adoption is recorded. */
async function sessionAfter(session: Session, adoption: Adoption): Promise<Session> {
  const added = await Promise.all(
    entriesToRecord(session, adoption)
      .map(async (entry) => ({ ...rowOf(entry), checksum: await checksumOf(entry.up.text) })),
  );
  const rows = [...session.rows, ...added];
  return { ...session, rows, ...migrationState(session.entries, rows) };
}

/** Makes `_migrations_imported`, and gives the statements that put these marks in it. */
async function prepareMarks({ driver }: Session, marks: Adoption["marks"]): Promise<string[]> {
  await driver.execute([CREATE_IMPORTED]);
  return markStatements(driver.dialect, marks);
}

async function record(session: Session, adoption: Adoption): Promise<void> {
  const statements: string[] = [];
  for (const entry of entriesToRecord(session, adoption)) {
    statements.push(...await recordAsApplied(rowOf(entry), entry, session));
  }
  if (statements.length > 0) await session.history.create({ history: true });
  await commit(session.driver, [...statements, ...await prepareMarks(session, adoption.marks)]);
}

/**
 * Gives the statements that end the other tool's say in these migrations, which ours records by
 * other means. Without them, one that is undone would be taken over again, and never run.
 */
export async function prepareSettling(
  session: Session,
  entries: MigrationEntry[],
): Promise<string[]> {
  const origins = readOrigins(entries);
  const [origin] = origins.values();
  if (!origin) return [];
  const tables = await listTables(session.driver);
  if (!tables.has(historyTableOf(origin, session.driver.dialect).name.toLowerCase())) return [];
  return await prepareMarks(session, new Map([...origins.keys()].map(({ id }) => [id, true])));
}

/**
 * Records what another tool has applied, and gives the session as it is then. It throws for a
 * history that is dirty, or that these migrations were not imported from. Call it under the lock.
 */
export async function adoptOtherHistory(session: Session, options: Options): Promise<Session> {
  const adoption = await onHistory(findAdoption(session, options));
  if (!adoption || adoption.marks.size === 0) return session;
  await onHistory(record(session, adoption));
  const { adopted: { length }, source } = adoption;
  if (length > 0) options.onNotice?.(`recorded ${length} as applied, by the history of ${source}`);
  return await sessionAfter(session, adoption);
}

/** As {@linkcode adoptOtherHistory}, but it changes nothing in the database. */
export async function previewOtherHistory(session: Session, options: Options): Promise<Session> {
  const adoption = await onHistory(findAdoption(session, options));
  if (!adoption || adoption.adopted.length === 0) return session;
  const { adopted: { length }, source } = adoption;
  options.onNotice?.(
    `counting ${length} as applied, by the history of ${source}; the next run records that`,
  );
  return await sessionAfter(session, adoption);
}

/** As {@linkcode previewOtherHistory}, but what would be refused is only a notice. */
export function observeOtherHistory(session: Session, options: Options): Promise<Session> {
  return previewOtherHistory(session, options).catch((error) => {
    if (!(error instanceof MigrationError) || error.code !== "other-history") throw error;
    // `up` stops at an unfinished migration first, and the tables in question may be its own.
    if (session.unfinished.length > 0) return session;
    options.onNotice?.(`up will refuse to run: ${error.message}`);
    return session;
  });
}
