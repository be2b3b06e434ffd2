// Taking and restoring backups: the database, and the other files of ROOT/data.
import { delay } from "@std/async/delay";
import { quoted, reasonOf } from "../../internal/message.ts";
import { basename, join } from "../../internal/path.ts";
import { lstatIfPresent, statIfPresent } from "../../internal/stat.ts";
import { backupDatabase, restoreDatabase } from "../../sqlmigrate/mod.ts";
import { DeployError } from "../error.ts";
import { type Backup, backupName, backupsIn, latestBackup } from "../site/backups.ts";
import { type Database, sqliteAt, sqliteFiles } from "../site/database.ts";
import { namesIn, removeIfPresent } from "../site/site.ts";
import { runSystem } from "../site/user.ts";
import { copyTree, isGarbled } from "./copy_tree.ts";

export interface Stores {
  data: string;
  backups: string;
  database?: Database;
}

type Notify = (message: string) => void;

/** In ROOT/data: the files of a backup, ready to be moved into place. */
const STAGED = ".restoring";
const SQLITE_MAGIC = "SQLite format 3\0";

/** What ROOT/data holds beside the site's database. */
function otherFiles({ data, database }: Stores): string[] {
  const own = [STAGED, ...database?.file ? sqliteFiles(basename(database.file)) : []];
  return namesIn(data).filter((name) => !own.includes(name) && !isGarbled(name));
}

function isSqlite(path: string): boolean {
  if (!lstatIfPresent(path)?.isFile) return false;
  using file = Deno.openSync(path);
  const head = new Uint8Array(SQLITE_MAGIC.length);
  file.readSync(head);
  return new TextDecoder().decode(head) === SQLITE_MAGIC;
}

/** No two backups share a second, so that their names give their order. */
async function newName(backups: string, kind: Backup["kind"]): Promise<string> {
  const isTaken = (): boolean =>
    namesIn(backups).some((name) => name.startsWith(backupName(new Date(), "regular")));
  while (isTaken()) await delay(50);
  return backupName(new Date(), kind);
}

async function copyFiles(stores: Stores, to: string, onNotice: Notify): Promise<void> {
  const { data, backups } = stores;
  const earlier = latestBackup(backups)?.name;
  const names = new Set(otherFiles(stores));
  for (const name of namesIn(data).filter(isGarbled)) {
    onNotice(
      `${quoted(name)} is left out, as its name is not UTF-8; move it into a folder of data/`,
    );
  }
  Deno.mkdirSync(to);
  // A plain copy of a second database, such as that of the sessions, could be torn.
  for (const name of [...names].filter((name) => isSqlite(join(data, name)))) {
    await backupDatabase({ database: sqliteAt(join(data, name)).url, file: join(to, name) }).then(
      () => sqliteFiles(name).forEach((part) => names.delete(part)),
      (error) => onNotice(`${name} is copied as a plain file, since: ${reasonOf(error)}`),
    );
  }
  for (const name of names) {
    await copyTree(
      join(data, name),
      join(to, name),
      earlier && join(backups, earlier, "files", name),
    );
  }
}

/** Gives the backup's name. `keep` counts those of its kind. */
export async function takeBackup(
  { kind, keep, ...stores }: Stores & { kind: Backup["kind"]; keep: number },
  onNotice: Notify,
): Promise<string> {
  const { backups, database } = stores;
  const name = await newName(backups, kind);
  const draft = join(backups, ".partial");
  removeIfPresent(draft);
  Deno.mkdirSync(draft, { mode: 0o700 });
  try {
    // The database comes first, so that each upload that it knows of is among the files.
    if (database) {
      await backupDatabase({ database: database.url, file: join(draft, "database"), onNotice });
    }
    await copyFiles(stores, join(draft, "files"), onNotice);
    Deno.renameSync(draft, join(backups, name));
  } finally {
    removeIfPresent(draft);
  }
  const older = backupsIn(backups).filter((each) => each.kind === kind && each.name !== name);
  for (const old of older.reverse().slice(keep - 1)) {
    // Half of a backup must never stand under a backup's name.
    Deno.renameSync(join(backups, old.name), draft);
    removeIfPresent(draft);
  }
  return name;
}

/** Checks a backup and stages its files, while the site still runs. */
export async function stageBackup({ name, ...stores }: Stores & { name: string }): Promise<void> {
  const { data, backups, database } = stores;
  const [file, files] = [join(backups, name, "database"), join(backups, name, "files")];
  const hasDatabase = statIfPresent(file) !== undefined;
  if (!statIfPresent(files) || hasDatabase !== (database !== undefined)) {
    const problem = database ? "lacks its database or its files" : "is not of a site like this one";
    throw new DeployError("not-found", `the backup ${name} ${problem}`);
  }
  if (database) await restoreDatabase({ database: database.url, file, dryRun: true, force: true });
  removeIfPresent(join(data, STAGED));
  try {
    await copyTree(files, join(data, STAGED));
  } catch (error) {
    removeIfPresent(join(data, STAGED));
    throw error;
  }
}

/** Gives the name under which it has set aside what was there. `withFiles` needs them staged. */
export async function restoreBackup(
  { name, withFiles, ...stores }: Stores & { name: string; withFiles: boolean },
): Promise<string> {
  const { data, backups, database } = stores;
  const aside = join(backups, await newName(backups, "set-aside"));
  Deno.mkdirSync(join(aside, "files"), { recursive: true, mode: 0o700 });
  if (database) {
    const [file, safetyCopy] = [join(backups, name, "database"), join(aside, "database")];
    await restoreDatabase({ database: database.url, file, safetyCopy, force: true });
  }
  if (!withFiles) return basename(aside);
  // Unlike a rename, `mv` also reaches backups that lie on another disk.
  const present = otherFiles(stores).map((each) => join(data, each));
  while (present.length > 0) await runSystem(["mv", ...present.splice(0, 500), `${aside}/files/`]);
  for (const each of namesIn(join(data, STAGED))) {
    Deno.renameSync(join(data, STAGED, each), join(data, each));
  }
  Deno.removeSync(join(data, STAGED));
  return basename(aside);
}
