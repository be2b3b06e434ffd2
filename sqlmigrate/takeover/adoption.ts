// Finds what another migration tool has applied, so that it is recorded and not run again.
import { reasonOf } from "../../internal/message.ts";
import type { Driver } from "../databases/common/driver.ts";
import { INIT_NAME, type MigrationEntry } from "../migrations/folder.ts";
import { type Origin, readOrigins } from "../migrations/origin.ts";
import { someOf } from "../migrations/other_tools.ts";
import type { MigrationState } from "../migrations/state.ts";
import { type Marks, readMarks } from "./marks.ts";
import {
  type HistoryTable,
  historyTableOf,
  listTables,
  readHistoryTable,
  type Tables,
  tablesMadeBy,
  usualHistoryTables,
} from "./other_histories.ts";
import {
  BASELINE,
  type Comparison,
  refusal,
  refuseUntrustworthy,
  unlessUnrelated,
} from "./refusals.ts";
import type { HistoryRecord } from "./source_tool.ts";

/** What a takeover has to write. */
export interface Adoption {
  /** The tool's name, and its table's. */
  source: string;
  /** The pending migrations that it applied. */
  adopted: MigrationEntry[];
  /** The marks that are new or have changed. */
  marks: Marks;
  notices: string[];
}

interface Database {
  driver: Driver;
  tables: Tables;
}

function describe({ tool, name }: HistoryTable): string {
  return `${tool.title} (${name})`;
}

function readRecords({ driver, tables }: Database, table: HistoryTable): Promise<HistoryRecord[]> {
  return readHistoryTable(driver, tables, table).catch((cause) => {
    const problem = `cannot read the history of ${describe(table)}: ${reasonOf(cause)}`;
    throw refusal(`${problem}; ${unlessUnrelated()}`, cause);
  });
}

/** Refuses a database that is new to us, but has the history of a tool that was not imported. */
async function refuseOtherTools(database: Database, origin: Origin | undefined): Promise<void> {
  for (const table of usualHistoryTables(database.driver.dialect)) {
    if ((await readRecords(database, table)).length === 0) continue;
    const convert = origin
      ? `import that tool's folder into a new one, with --from ${table.tool.name}`
      : "convert that tool's folder with sql-migrate import FOLDER";
    throw refusal(
      `the database has a history of ${describe(table)} and none of ours, so its migrations ` +
        `would run again; ${convert}, or ${BASELINE}; ${unlessUnrelated()}`,
    );
  }
}

/** Refuses imported migrations that have no history here, though their tables exist. */
function refuseExistingTables(
  { tables }: Database,
  imported: MigrationEntry[],
  source: string,
): void {
  const made = tablesMadeBy(imported).find((name) => tables.has(name));
  if (made === undefined) return;
  throw refusal(
    `the database has the table ${made}, which these migrations make, but no history of ` +
      `${source}; if that is kept in another table, import into a new folder with --table NAME, ` +
      `or else ${BASELINE}; ${unlessUnrelated()}`,
  );
}

function describeGaps({ source, history: { unknown }, unsettled, adopted }: Comparison): string[] {
  if (adopted.length === 0) return [];
  const notices: string[] = [];
  if (unknown.length > 0) {
    notices.push(
      `the history of ${source} also has ${someOf(unknown)}, with no file here; ` +
        "if that is a newer migration, run import again",
    );
  }
  const skipped = unsettled.slice(0, unsettled.indexOf(adopted.at(-1)!))
    .filter((entry) => !adopted.includes(entry)).map(({ name }) => name);
  if (skipped.length > 0) {
    notices.push(
      `${source} applied later migrations, but not ${someOf(skipped)}, so that is pending`,
    );
  }
  return notices;
}

/** Every imported migration gets a mark, and only one that is still to run stays unsettled. */
function changedMarks({ origins, marks, unsettled, adopted }: Comparison): Marks {
  const toRun = new Set(unsettled).difference(new Set(adopted));
  const wanted = [...origins.keys()].map((entry) => [entry.id, !toRun.has(entry)] as const);
  return new Map(wanted.filter(([id, isSettled]) => marks.get(id) !== isSettled));
}

/** The repeatable migrations that the tool last ran as they are now. */
async function findRepeated(
  { tool }: HistoryTable,
  records: HistoryRecord[],
  pending: MigrationEntry[],
): Promise<MigrationEntry[]> {
  const repeated: MigrationEntry[] = [];
  for (const entry of pending.filter(({ isRepeatable }) => isRepeatable)) {
    if (await tool.history.hasRepeated?.(records, entry)) repeated.push(entry);
  }
  return repeated;
}

/**
 * Only reads, and throws where the other history leaves a doubt. It asks the database nothing unless
 * our history is empty, or an imported migration is pending.
 */
export async function findAdoption(
  driver: Driver,
  { entries, applied, pending }: MigrationState,
): Promise<Adoption | undefined> {
  const hasNoHistory = applied.every(({ name }) => name === INIT_NAME);
  const pendingImports = [...readOrigins(pending).keys()];
  if (pending.length === 0 || !hasNoHistory && pendingImports.length === 0) return;

  const database = { driver, tables: await listTables(driver) };
  const marks = await readMarks(driver, database.tables);
  const isNewDatabase = hasNoHistory && marks.size === 0;
  const origins = readOrigins(entries);
  const [origin] = origins.values();
  const unsettled = pendingImports.filter(({ id }) => !marks.get(id));
  if (!origin || unsettled.length === 0) {
    if (isNewDatabase) await refuseOtherTools(database, origin);
    return;
  }

  const table = historyTableOf(origin, driver.dialect);
  const source = describe(table);
  const isFirst = unsettled.length === origins.size && !unsettled.some(({ id }) => marks.has(id));
  const records = await readRecords(database, table);
  if (records.length === 0) {
    if (isNewDatabase) await refuseOtherTools(database, origin);
    if (isFirst) refuseExistingTables(database, unsettled, source);
    return;
  }

  const history = table.tool.history.interpret(records, [...origins.values()]);
  const wasApplied = new Set(history.applied);
  const adopted = unsettled.filter((entry) => wasApplied.has(origins.get(entry)!));
  const comparison = { source, history, origins, marks, isFirst, unsettled, adopted };
  refuseUntrustworthy(comparison);
  // Later on, our own runs may have replaced what the other tool's repeatable migrations made.
  const repeated = isFirst ? await findRepeated(table, records, pending) : [];
  return {
    source,
    adopted: [...adopted, ...repeated],
    marks: changedMarks(comparison),
    notices: describeGaps(comparison),
  };
}
