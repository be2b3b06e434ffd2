// Takes over from another migration tool: what it applied is recorded as applied, and not run again.
import { optionName } from "../../internal/option_name.ts";
import { MigrationError } from "../error.ts";
import type { HistoryTable, Tables } from "../import/other_histories.ts";
import { checksumOf } from "../migrations/checksum.ts";
import { type MigrationEntry, rowOf } from "../migrations/folder.ts";
import { INIT_NAME } from "../migrations/order.ts";
import { IMPORTED_TABLE, type Origin, readOrigins } from "../migrations/origin.ts";
import { migrationState } from "../migrations/plan.ts";
import type { MigrateOptions } from "../types.ts";
import { recordAsApplied } from "./record.ts";
import { commit, onHistory, type Session } from "./session.ts";

type Options = Pick<MigrateOptions, "ignoreOtherHistory" | "onNotice">;
type OtherHistories = typeof import("../import/other_histories.ts");

interface Adoption {
  /** The tool's name, and its table's. */
  source: string;
  /** The pending migrations that it applied. */
  adopted: MigrationEntry[];
  /** The rows that `_migrations_imported` lacks, or has otherwise: whether each id is settled. */
  marks: Map<string, boolean>;
}

function refusal(problem: string): MigrationError {
  const flag = optionName("ignoreOtherHistory", "--ignore-other-history");
  return new MigrationError("other-history", `${problem}; ${flag} runs them all the same`);
}

function describe({ tool, name }: HistoryTable): string {
  return `${tool.title} (${name})`;
}

function someOf([first, ...more]: string[]): string {
  return more.length > 0 ? `${first} and ${more.length} more` : first!;
}

/** Refuses a database that is new to us, but has been migrated by other means. */
async function refuseIfMigrated(
  { driver }: Session,
  origins: Map<MigrationEntry, Origin>,
  tables: Tables,
  others: OtherHistories,
): Promise<void> {
  const baseline = "record what it has with sql-migrate baseline NAME";
  for (const table of others.usualHistoryTables(driver.dialect)) {
    if ((await others.readHistoryTable(driver, tables, table)).length === 0) continue;
    const how = origins.size > 0
      ? `import that tool's folder into a new one, with --from ${table.tool.name}`
      : "convert that tool's folder with sql-migrate import FOLDER";
    throw refusal(
      `the database has a history of ${describe(table)} and none of ours, so its migrations ` +
        `would run again; ${how}, or ${baseline}`,
    );
  }
  const made = others.tablesMadeBy([...origins.keys()]).find((name) => tables.has(name));
  if (made === undefined) return;
  const [origin] = origins.values();
  throw refusal(
    `the database has the table ${made}, which these migrations make, but no history of ` +
      `${describe(others.historyTableOf(origin!, driver.dialect))}; if that is kept in another ` +
      `table, import into a new folder with --table NAME, or else ${baseline}`,
  );
}

/** Only reads. It asks the database nothing unless that is new, or an imported file is pending. */
async function findAdoption(session: Session, options: Options): Promise<Adoption | undefined> {
  const { driver, entries, pending, rows } = session;
  const isNew = rows.every(({ name }) => name === INIT_NAME);
  if (options.ignoreOtherHistory || pending.length === 0) return;
  if (!isNew && readOrigins(pending).size === 0) return;

  const others = await import("../import/other_histories.ts");
  const tables = await others.listTables(driver);
  const origins = readOrigins(entries);
  const [first] = origins.values();
  const table = first && others.historyTableOf(first, driver.dialect);
  const records = table ? await others.readHistoryTable(driver, tables, table) : [];
  const history = records.length > 0
    ? table!.tool.history.interpret(records, [...origins.values()])
    : { applied: [], unknown: [] };

  const stored = tables.has(IMPORTED_TABLE)
    ? await driver.query(`SELECT id, settled FROM ${IMPORTED_TABLE}`)
    : [];
  const isSettled = new Map(stored.map(([id, settled]) => [`${id}`.trim(), Number(settled) === 1]));
  const open = pending.filter((entry) => origins.has(entry) && !isSettled.get(entry.id));
  if (open.length === 0 && stored.length > 0) return;
  if (history.fault) {
    throw refusal(
      `the history of ${describe(table!)} does not tell which migrations ran: ${history.fault}`,
    );
  }
  if (isNew && history.applied.length === 0 && stored.length === 0) {
    if (history.unknown.length > 0) {
      throw refusal(
        `the history of ${describe(table!)} has ${someOf(history.unknown)}, but none of these ` +
          "migrations; check that this is their database, and record what it has with " +
          "sql-migrate baseline NAME",
      );
    }
    if (records.length === 0) await refuseIfMigrated(session, origins, tables, others);
  }
  if (records.length === 0) return;

  const source = describe(table!);
  const wasApplied = new Set(history.applied);
  const adopted = open.filter((entry) => wasApplied.has(origins.get(entry)!));
  if (adopted.length > 0 && history.unknown.length > 0) {
    options.onNotice?.(
      `the history of ${source} also has ${someOf(history.unknown)}, with no file here; ` +
        "if that is a newer migration, run import again",
    );
  }
  const skipped = open.slice(0, open.indexOf(adopted.at(-1)!) + 1)
    .filter((entry) => !adopted.includes(entry));
  if (skipped.length > 0) {
    const names = someOf(skipped.map(({ name }) => name));
    options.onNotice?.(`${source} applied later migrations, but not ${names}, so that is pending`);
  }
  const marks = new Map<string, boolean>();
  for (const entry of origins.keys()) {
    const settled = !open.includes(entry) || adopted.includes(entry);
    if (isSettled.get(entry.id) !== settled) marks.set(entry.id, settled);
  }
  return { source, adopted, marks };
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

async function record(session: Session, adoption: Adoption): Promise<void> {
  const { driver, driver: { dialect }, history } = session;
  const statements: string[] = [];
  for (const entry of entriesToRecord(session, adoption)) {
    statements.push(...await recordAsApplied(rowOf(entry), entry, session));
  }
  if (statements.length > 0) await history.create({ history: true });
  await driver.execute([
    `CREATE TABLE IF NOT EXISTS ${IMPORTED_TABLE} (id CHAR(8) PRIMARY KEY, settled INTEGER NOT NULL)`,
  ]);
  for (const [id, settled] of adoption.marks) {
    statements.push(
      `DELETE FROM ${IMPORTED_TABLE} WHERE id = ${dialect.literal(id)}`,
      `INSERT INTO ${IMPORTED_TABLE} VALUES (${dialect.literal(id)}, ${Number(settled)})`,
    );
  }
  if (dialect.protectHistory) statements.push(dialect.protectHistory);
  await commit(driver, statements);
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
    options.onNotice?.(`up will refuse to run: ${error.message}`);
    return session;
  });
}
