// The note of a change that is under way, from which the next command ends one that was cut short.
// Its file's name says how far the change has come, since a rename needs no room on the disk.
import type { StoredEntry } from "./history.ts";
import { removeIfPresent, type Site } from "./site.ts";

export interface ReleaseNote {
  /** The history's line, should it go live. */
  entry: StoredEntry & { release: number };
  stopFirst: boolean;
  /** Whether there was anything to migrate. */
  migrates: boolean;
}

export interface RestoreNote {
  backup: string;
  /** The data stays unmigrated and the site stopped, as an older release is to serve it. */
  isForRollback?: boolean;
}

interface Notes {
  /** Steps 3 and 4. */
  deploying: ReleaseNote;
  /** Step 5: the release is live. */
  finishing: ReleaseNote;
  restoring: RestoreNote;
}

export const STAGES = ["deploying", "finishing", "restoring"] as const;

export function readNote<Stage extends keyof Notes>(
  site: Site,
  stage: Stage,
): Notes[Stage] | undefined {
  return site.read(stage);
}

export function writeNote<Stage extends keyof Notes>(
  site: Site,
  stage: Stage,
  note: Notes[Stage],
): Promise<void> {
  return site.write(stage, `${JSON.stringify(note)}\n`);
}

/** The moment at which a release counts as live. */
export function markLive(site: Site): void {
  Deno.renameSync(site.path("deploying"), site.path("finishing"));
}

export function dropNote(site: Site, stage: keyof Notes): void {
  removeIfPresent(site.path(stage));
}
