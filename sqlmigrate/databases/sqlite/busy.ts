// Waits for another connection to let go of the database. SQLite's own wait says nothing, and
// cannot be stopped, so it is only used for short spells.
import { delay } from "@std/async/delay";
import { type DriverOptions, REPORT_WAIT_MS } from "../common/driver.ts";

export const BUSY_SPELL_MS = 100;
export const DEFAULT_PATIENCE_MS = 30_000;

export function isBusy(error: unknown): boolean {
  return error instanceof Error && error.message.startsWith("database is locked");
}

/** The other processes with a lock on a file. Only Linux tells, and only with `--allow-all`. */
function lockingProcesses(path: string): string[] {
  const allowsAll = (["read", "run", "ffi"] as const)
    .every((name) => Deno.permissions.querySync({ name }).state === "granted");
  if (!allowsAll) return [];
  try {
    // 1: POSIX  ADVISORY  WRITE 4711 fe:01:131090 120 120
    const lock = new RegExp(`(?:READ|WRITE) (\\d+) \\w+:\\w+:${Deno.statSync(path).ino} `, "g");
    const ids = [...Deno.readTextFileSync("/proc/locks").matchAll(lock)].map(([, id]) => id!);
    return [...new Set(ids)].filter((id) => id !== String(Deno.pid))
      .map((id) => `process ${id} (${Deno.readTextFileSync(`/proc/${id}/comm`).trim()})`);
  } catch {
    return [];
  }
}

export function describeHolders(path: string): string {
  return lockingProcesses(path).join(" or ") || `another connection to ${path}`;
}

export interface Patience extends DriverOptions {
  path: string;
  patienceMs: number;
  /** An application's connection must not be used by its timers and requests in mid-migration. */
  mayYield: boolean;
}

/** Tries again while the database is busy, and then throws SQLite's own error. */
export async function whenFree<T>(attempt: () => T, patience: Patience): Promise<T> {
  const { path, patienceMs, mayYield, signal, onNotice } = patience;
  let busySince: number | undefined;
  let hasReported = false;
  while (true) {
    try {
      return attempt();
    } catch (error) {
      busySince ??= performance.now() - BUSY_SPELL_MS;
      const elapsed = performance.now() - busySince;
      if (!isBusy(error) || elapsed >= patienceMs) throw error;
      if (elapsed >= REPORT_WAIT_MS && !hasReported) {
        hasReported = true;
        onNotice?.(`waiting for a lock held by ${describeHolders(path)}`);
      }
      if (mayYield) await delay(1);
      signal?.throwIfAborted();
    }
  }
}
