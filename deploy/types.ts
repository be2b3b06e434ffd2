/**
 * Which site a call is about.
 *
 * @example
 * ```ts
 * import { getSiteStatus, type SiteOptions } from "@smallops/kit/deploy";
 *
 * export async function liveCommit(options: SiteOptions): Promise<string | undefined> {
 *   return (await getSiteStatus(options)).live?.commit;
 * }
 * ```
 */
export interface SiteOptions {
  /** The folder that holds `smallops.json`. Default: the current one. */
  folder?: string;
  /** The site's folder on this machine. With it, the file's `host` and `root` are passed over. */
  root?: string;
  /** Cancels the call. A deploy that is cancelled is undone. */
  signal?: AbortSignal;
  /** Receives warnings, and what a rehearsal could not try. */
  onNotice?: (message: string) => void;
}

/**
 * How a release goes live.
 *
 * @example
 * ```ts
 * import { deploy, type DeployOptions } from "@smallops/kit/deploy";
 *
 * export async function rehearse(ref: string): Promise<void> {
 *   const options: DeployOptions = { dryRun: true, onProgress: ({ text }) => console.log(text) };
 *   await deploy({ ...options, ref });
 * }
 * ```
 */
export interface DeployOptions extends SiteOptions {
  /** Stops after the rehearsal, and changes nothing. */
  dryRun?: boolean;
  /** Whether the code is tried first. Default: true. */
  rehearsal?: boolean;
  /** Stops every process before the migrations, for those that the old code cannot survive. */
  stopFirst?: boolean;
  /** Accepts a database that is missing, or at another address than before. */
  databaseMoved?: boolean;
  /** Hears of each of the five steps as it ends. */
  onProgress?: (progress: { step: number; name: string; text: string; durationMs: number }) => void;
}

/**
 * A line of a site's history: a release that went live, or an attempt that failed.
 *
 * @example
 * ```ts
 * import type { HistoryEntry } from "@smallops/kit/deploy";
 *
 * function describe({ action, commit, failure }: HistoryEntry): string {
 *   return `${action} of ${commit}: ${failure ?? "live"}`;
 * }
 * ```
 */
export interface HistoryEntry {
  /** When it took place, in ISO 8601. */
  at: string;
  /** The command that it came from. */
  action: "deploy" | "refresh" | "secrets" | "rollback";
  /** The release that went live, or `null` after a failure. */
  release: number | null;
  /** The commit's id. */
  commit: string;
  /** The first line of the commit's message. */
  subject: string;
  /** Why it failed, or `null`. */
  failure: string | null;
}

/**
 * A site as it is now.
 *
 * @example
 * ```ts
 * import type { SiteStatus } from "@smallops/kit/deploy";
 *
 * function isWell({ problems }: SiteStatus): boolean {
 *   return problems.length === 0;
 * }
 * ```
 */
export interface SiteStatus {
  /** The site's name. */
  name: string;
  /** Its folder. */
  root: string;
  /** How the live release went live. */
  live: HistoryEntry | null;
  /** The last attempt that failed. */
  lastFailure: HistoryEntry | null;
  /** Each process, with the name of its service and serviceman's word for its state. */
  processes: { name: string; service: string; state: string; pid: number | null }[];
  /** The newest backup, and when it was taken. */
  newestBackup: { name: string; at: string } | null;
  /** What is wrong. `status --check` exits with 1 unless this is empty. */
  problems: string[];
}
