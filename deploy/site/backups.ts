// The folders of ROOT/backups. Each has `database` and `files/`, and its name says when and why.
import { namesIn } from "./site.ts";

export interface Backup {
  name: string;
  /** When it was taken, in ISO 8601. */
  at: string;
  /** `set-aside` is what a restore found, which may be damaged. */
  kind: "regular" | "before-migrating" | "set-aside";
}

/** `2026-03-01T03-17-00Z`, or `2026-03-01T03-17-00Z-set-aside` */
const NAME = /^(\d{4}-\d\d-\d\dT\d\d)-(\d\d)-(\d\d)Z(?:-(before-migrating|set-aside))?$/;

export function backupName(time: Date, kind: Backup["kind"]): string {
  const stamp = `${time.toISOString().slice(0, 19).replaceAll(":", "-")}Z`;
  return kind === "regular" ? stamp : `${stamp}-${kind}`;
}

/** Oldest first. */
export function backupsIn(folder: string): Backup[] {
  return namesIn(folder).flatMap((name) => {
    const [, hour, minute, second, kind = "regular"] = NAME.exec(name) ?? [];
    return hour ? [{ name, at: `${hour}:${minute}:${second}Z`, kind } as Backup] : [];
  });
}

export function latestBackup(folder: string): Backup | undefined {
  return backupsIn(folder).findLast(({ kind }) => kind !== "set-aside");
}
