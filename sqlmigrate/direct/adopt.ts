// Records what another migration tool has applied. `takeover/adoption.ts` decides what that is.
import { checksumOf } from "../migrations/checksum.ts";
import { INIT_NAME, type MigrationEntry, rowOf } from "../migrations/folder.ts";
import { readOrigins } from "../migrations/origin.ts";
import { migrationState } from "../migrations/state.ts";
import { type Adoption, findAdoption } from "../takeover/adoption.ts";
import { type Marks, prepareMarks, readMarks } from "../takeover/marks.ts";
import { historyTableOf, listTables } from "../takeover/other_histories.ts";
import type { MigrateOptions } from "../types.ts";
import { recordAsApplied } from "./record.ts";
import { commit, onHistory, type Session } from "./session.ts";

type Options = Pick<MigrateOptions, "ignoreOtherHistory" | "onNotice">;

async function planAdoption(session: Session, options: Options): Promise<Adoption | undefined> {
  if (options.ignoreOtherHistory) return undefined;
  const adoption = await onHistory(findAdoption(session.driver, session));
  for (const notice of adoption?.notices ?? []) options.onNotice?.(notice);
  return adoption;
}

/** The adopted migrations, after the initial one if that is needed to record them. */
function entriesToRecord({ pending }: Session, { adopted }: Adoption): MigrationEntry[] {
  if (adopted.length === 0) return [];
  return [...pending.filter(({ name }) => name === INIT_NAME), ...adopted];
}

/** The session as it is once the adoption is recorded. */
async function sessionAfter(session: Session, adoption: Adoption): Promise<Session> {
  const recorded = { rows: [...session.rows], repeats: new Map(session.repeats) };
  for (const entry of entriesToRecord(session, adoption)) {
    const checksum = await checksumOf(entry.up.text);
    if (entry.isRepeatable) recorded.repeats.set(entry.name, checksum);
    else recorded.rows.push({ ...rowOf(entry), checksum });
  }
  return { ...session, ...recorded, ...await migrationState(session.entries, recorded) };
}

async function record(session: Session, adoption: Adoption): Promise<void> {
  const { driver, history } = session;
  const statements: string[] = [];
  for (const entry of entriesToRecord(session, adoption)) {
    statements.push(...await recordAsApplied(rowOf(entry), entry, session));
  }
  if (statements.length > 0) await history.create({ history: true });
  await commit(driver, [...statements, ...await prepareMarks(driver, adoption.marks)]);
}

/**
 * Records what another tool has applied, and gives the session as it is then. It throws where that
 * tool's history leaves a doubt. Call it under the lock.
 */
export async function adoptOtherHistory(session: Session, options: Options): Promise<Session> {
  const adoption = await planAdoption(session, options);
  if (!adoption || adoption.marks.size === 0) return session;
  await onHistory(record(session, adoption));
  const { adopted: { length }, source } = adoption;
  if (length > 0) options.onNotice?.(`recorded ${length} as applied, by the history of ${source}`);
  return await sessionAfter(session, adoption);
}

/** As {@linkcode adoptOtherHistory}, but it changes nothing in the database. */
export async function previewOtherHistory(session: Session, options: Options): Promise<Session> {
  const adoption = await planAdoption(session, options);
  if (!adoption || adoption.adopted.length === 0) return session;
  const { adopted: { length }, source } = adoption;
  options.onNotice?.(
    `counting ${length} as applied, by the history of ${source}; the next run records that`,
  );
  return await sessionAfter(session, adoption);
}

/**
 * Gives the statements that mark these migrations as settled, so that the other tool's history is no
 * longer read for them. Without that, one that is undone would be adopted again, and never run.
 */
export async function prepareSettling(
  { driver, entries }: Session,
  settled: MigrationEntry[],
): Promise<string[]> {
  const settledImports = readOrigins(settled);
  const [origin] = settledImports.values();
  if (!origin) return [];
  const tables = await listTables(driver);
  if (!tables.has(historyTableOf(origin, driver.dialect).name.toLowerCase())) return [];

  const stored = await readMarks(driver, tables);
  const imported = [...readOrigins(entries).keys()];
  // The first marks cover the whole folder, since a file without one counts as merged late.
  const isFirst = !imported.some(({ id }) => stored.has(id));
  const marks: Marks = new Map(isFirst ? imported.map(({ id }) => [id, false]) : []);
  for (const { id } of settledImports.keys()) marks.set(id, true);
  return await prepareMarks(driver, marks);
}
