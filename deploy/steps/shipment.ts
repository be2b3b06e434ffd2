// A release on its way to being live, and how far it has come.
import type { StoredEntry } from "../site/history.ts";
import type { Release } from "../site/release.ts";
import type { DeployOptions } from "../types.ts";
import type { Workplace } from "./workplace.ts";

export interface Shipment {
  /** The new release. */
  workplace: Workplace;
  /** The release that is live, unless this is the first. */
  old: Release | undefined;
  options: DeployOptions;
  /** The history's line, should it go live. */
  entry: StoredEntry & { release: number };
  /** Whether there is anything to migrate. */
  migrates: boolean;
  /** Whether SQLite's file has to be made. */
  isDatabaseNew: boolean;
  /** The backup that step 3 took. */
  backup?: string;
  isMigrated?: boolean;
  /** Whether the new code has had the socket, or one of its workers or jobs has started. */
  hasServed?: boolean;
}
