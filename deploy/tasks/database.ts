// Looking at, copying and migrating a site's database.
import { reasonOf } from "../../internal/message.ts";
import { statIfPresent } from "../../internal/stat.ts";
import {
  backupDatabase,
  getMigrationStatus,
  migrateUp,
  MigrationError,
} from "../../sqlmigrate/mod.ts";
import { DeployError } from "../error.ts";
import type { Database } from "../site/database.ts";

interface Migrating {
  database: Database;
  /** The folder, from the current one. */
  migrations: string;
}

type Notify = (message: string) => void;

/** On a server, a migration that waits for a table's lock holds up the site's requests behind it. */
const LOCK_TIMEOUT_MS = 5000;

function needsCommit(error: unknown): error is MigrationError {
  return error instanceof MigrationError && error.needsCommit;
}

function optionsOf(
  { database, migrations }: Migrating,
  onNotice: Notify,
): Parameters<typeof migrateUp>[0] {
  const lockTimeoutMs = database.file ? undefined : LOCK_TIMEOUT_MS;
  return { database: database.url, migrations, lockTimeoutMs, onNotice };
}

export async function countMigrations(
  migrating: Migrating,
  onNotice: Notify,
): Promise<{ applied: number; pending: number }> {
  const { applied, pending } = await getMigrationStatus(optionsOf(migrating, onNotice));
  return { applied: applied.length, pending: pending.length };
}

/** To SQLite, an empty file is an empty database. */
export function createDatabase({ file }: { file: string }): void {
  Deno.openSync(file, { create: true, append: true, mode: 0o600 }).close();
}

export async function copyDatabase({ from, to }: { from: Database; to: string }): Promise<void> {
  if (statIfPresent(from.file!)) await backupDatabase({ database: from.url, file: to });
  else createDatabase({ file: to });
}

/** False if the database cannot take these migrations back, so that nothing was tried. */
export async function dryRun(migrating: Migrating, onNotice: Notify): Promise<boolean> {
  try {
    await migrateUp({ ...optionsOf(migrating, onNotice), dryRun: true });
    return true;
  } catch (error) {
    if (needsCommit(error)) return false;
    throw error;
  }
}

/**
 * Migrates in one transaction, or else one migration at a time. Only a failure of that second way
 * changes the database, and so it is given back, with what ran, and not thrown.
 */
export async function migrate(
  migrating: Migrating,
  onNotice: Notify,
): Promise<{ isAtomic: boolean; ran: string[]; failure?: string }> {
  const options = optionsOf(migrating, onNotice);
  try {
    return { isAtomic: true, ran: await migrateUp({ ...options, atomic: true }) };
  } catch (cause) {
    if (!needsCommit(cause)) throw new DeployError("failed", reasonOf(cause), { cause });
  }
  const ran: string[] = [];
  const failure = await migrateUp({
    ...options,
    onProgress: ({ name, phase }) => phase === "done" && ran.push(name),
  }).then(() => undefined, reasonOf);
  return { isAtomic: false, ran, failure };
}
