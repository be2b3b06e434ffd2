// Root and the paths of a service's user. Where that user can put a link in a path's place, root
// does not open the path itself: a shell does, which has only that user's rights.
import { dirname } from "../../internal/path.ts";
import { ServiceError } from "../error.ts";
import { type Account, commandAs, findAccountSync, SYSTEM_PATH, type Who } from "./account.ts";
import { attempt, lstatIfReadable, realPath, statIfReadable } from "./files.ts";

const STICKY = 0o1000;
const GROUP_WRITES = 0o020;
const ANYONE_WRITES = 0o002;
const MAX_LINKS = 40;

/** Opening a FIFO would wait for ever, so the kind of file is checked first. */
const READ_START = `[ ! -e "$1" ] || [ -f "$1" ] || { echo "it is no plain file" >&2; exit 1; }
exec head -c "$2" <"$1"`;

/** The account of a service that root runs for someone else. Nothing for one that does not exist. */
export function otherUser(who: Who | undefined): Account | undefined {
  if (!who?.username || Deno.uid() !== 0) return undefined;
  for (const names of [who, { username: who.username }]) {
    try {
      const account = findAccountSync(names);
      return account.uid ? account : undefined;
    } catch (error) {
      if (!(error instanceof ServiceError)) throw error;
    }
  }
}

/** A shell script that runs as `user`, or else as this process, with none of its variables. */
export function scriptAs(
  user: Account | undefined,
  script: string,
  args: readonly string[],
  options: Deno.CommandOptions = {},
): Deno.Command {
  const shell = ["/bin/sh", "-c", script, "serviceman", ...args];
  const { command: [program, ...rest], uid, gid } = commandAs(user ?? { env: {} }, shell);
  const env = { PATH: SYSTEM_PATH, LC_ALL: "C" };
  return new Deno.Command(program!, {
    args: rest,
    uid,
    gid,
    cwd: "/",
    env,
    clearEnv: true,
    ...options,
  });
}

/** Why a script failed: "permission denied", from "sh: 1: cannot open x: Permission denied". */
export function failureOf({ stderr }: Deno.CommandOutput): string {
  const [line = ""] = new TextDecoder().decode(stderr).split("\n");
  return line.split(": ").at(-1)!.toLowerCase() || "it was refused";
}

function canWriteIn(user: Account, folder: string, { mode }: Deno.FileInfo): boolean {
  if (mode! & ANYONE_WRITES) return true;
  // On Linux, an access list that lets anyone else write shows in the group's bit.
  const isOwnersAlone = !(mode! & GROUP_WRITES) && Deno.build.os === "linux";
  return !isOwnersAlone && scriptAs(user, '[ -w "$1" ]', [folder]).outputSync().success;
}

/** Whether only its owner may remove or rename a name in this folder of root's, as in `/tmp`. */
export function isSticky(folder: string): boolean {
  const info = statIfReadable(folder);
  return info?.uid === 0 && (info.mode! & STICKY) !== 0;
}

function canReplace(user: Account, folder: string, entry: Deno.FileInfo | undefined): boolean {
  const info = statIfReadable(folder);
  if (!info) return false;
  if (info.uid === user.uid) return true;
  // A second name of root's file may be a hard link that the user made.
  const isRoots = entry?.uid === 0 && (entry.isDirectory || entry.nlink === 1);
  return !(isRoots && isSticky(folder)) && canWriteIn(user, folder, info);
}

/** Whether a user can change what an absolute path leads to, at any step of the way. */
export function canRedirect(user: Account, path: string, links = 0): boolean {
  const folder = dirname(path);
  if (folder === path) return false;
  if (links > MAX_LINKS || canRedirect(user, folder, links)) return true;
  const entry = lstatIfReadable(path);
  if (canReplace(user, folder, entry)) return true;
  const target = entry?.isSymlink && attempt(() => Deno.readLinkSync(path));
  if (!target) return false;
  return canRedirect(user, target[0] === "/" ? target : `${realPath(folder)}/${target}`, links + 1);
}

function fromRoot(path: string): string {
  return path[0] === "/" ? path : `${Deno.cwd()}/${path}`;
}

/** The user with whose rights a path is to be opened. Nothing where this process may open it. */
export function actingUser(who: Who | undefined, path: string): Account | undefined {
  const user = otherUser(who);
  return user && canRedirect(user, fromRoot(path)) ? user : undefined;
}

/** The error for what root left to a user, who could not do it. */
export function refusedTo(
  user: Account,
  action: string,
  path: string,
  reason: string,
): ServiceError {
  const name = user.env.USER;
  const message = `cannot ${action} ${path} as ${name}: ${reason}; ${name} can change where that ` +
    `path leads, so give ${name} the right, or choose a folder that only root can change`;
  return new ServiceError("permission-denied", message, { file: path });
}

/** Up to one byte more than `maxBytes` of a file. Nothing where this process may open it itself. */
export function readAsUser(who: Who, path: string, maxBytes: number): Uint8Array | undefined {
  const user = actingUser(who, path);
  if (!user) return undefined;
  const output = scriptAs(user, READ_START, [fromRoot(path), `${maxBytes + 1}`]).outputSync();
  if (output.success) return output.stdout;
  const reason = failureOf(output);
  if (!reason.startsWith("no such file")) throw refusedTo(user, "read", path, reason);
  throw new ServiceError("io", `cannot read ${path}: no such file or directory`, { file: path });
}
