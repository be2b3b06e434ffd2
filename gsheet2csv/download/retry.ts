// The waits between attempts.
import { delay } from "@std/async/delay";
import type { DownloadOptions } from "../source_options.ts";

export const DEFAULT_RETRIES = 3;
export const MAX_WAIT_MS = 60_000;

const FIRST_WAIT_MS = 500;

/** How long to wait after this many failures. The jitter keeps clients from coming back together. */
export function backOffMs(failures: number): number {
  return Math.min(FIRST_WAIT_MS * 2 ** (failures - 1), MAX_WAIT_MS) * (1 - Math.random() / 4);
}

export function inSeconds(ms: number): string {
  return `${Math.round(ms / 100) / 10} s`;
}

export async function waitToRetry(
  reason: string,
  waitMs: number,
  { onNotice, signal }: DownloadOptions,
): Promise<void> {
  onNotice?.(`${reason}; trying again in ${inSeconds(waitMs)}`);
  await delay(waitMs, { signal });
}
