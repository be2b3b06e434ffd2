// The path that a proxy connects to. It is a link to the private socket of whichever process
// serves, so a handover is one rename, and no request passes through the supervisor.
// Shell scripts make the changes, since root leaves some of them to the service's user.
import { optionName } from "../../internal/option_name.ts";
import { basename, dirname, join } from "../../internal/path.ts";
import { fileError, ServiceError } from "../error.ts";
import type { Account, Who } from "../os/account.ts";
import { canRedirect, failureOf, isSticky, otherUser, refusedTo, scriptAs } from "../os/as_user.ts";
import { lstatIfReadable, realPath, statIfReadable } from "../os/files.ts";

/** Ends the name of the file that a program puts beside its socket, if it drains by itself. */
export const DRAINS_SUFFIX = ".drains";

/** "3fa85f64" */
const PRIVATE_NAME = "[0-9a-f]".repeat(8);
/** By who may connect. Each socket in a folder of mode 2710 gets the folder's group. */
const MODES = {
  user: { folder: "700", socket: "600" },
  group: { folder: "2710", socket: "660" },
  everyone: { folder: "711", socket: "666" },
};

const MAKE_PARENT = `umask 022; mkdir -p "$1" || exit
[ -w "$1" ] || { echo "permission denied" >&2; exit 1; }`;
/** Works from inside the folder: through a link, root could hand the user any folder there is. */
const CLAIM_FOLDER = 'cd "$1" && [ "$(pwd -P)" = "$1" ] && chown "$2" . && chmod "$3" .';
const MAKE_FOLDER = '[ -e "$1" ] || mkdir -m 700 "$1"';
const EMPTY_FOLDER =
  `[ ! -h "$1" ] && cd "$1" && rm -f ${PRIVATE_NAME} ${PRIVATE_NAME}${DRAINS_SUFFIX}`;
/** The socket of root's relay is not the user's to change. */
const SET_MODE = '[ -S "$1" ] && [ ! -O "$1" ] || chmod "$2" "$1"';
const LINK = 'ln -sfn "$3" "$2" && mv -f "$2" "$1"';

export interface SocketAccess {
  /** The service's user, where root runs it for someone else. */
  user?: Account;
  /** Who may connect besides root. */
  clients: keyof typeof MODES;
  /** The group, if `clients` is that. */
  clientGid?: number;
}

function isOwnLink(path: string): boolean {
  return !!lstatIfReadable(path)?.isSymlink &&
    dirname(Deno.readLinkSync(path)) === `${basename(path)}.d`;
}

/** A link of serviceman's may be replaced, and so may a socket that a program left behind. */
export function checkSocketPath(path: string): void {
  const info = lstatIfReadable(path);
  if (!info || info.isSocket || isOwnLink(path)) return;
  const message = `${path} exists, and is no socket; remove it, or choose another ` +
    optionName("socket", "--socket");
  throw new ServiceError("unusable-path", message, { file: path });
}

/**
 * Who makes the link and the folder beside it: the user, if it could swap them or their parent. In
 * `/tmp` it cannot, and there Linux would let no proxy follow a link of the user's.
 */
function makerOf(path: string, user: Account | undefined): Account | undefined {
  const parent = dirname(path);
  return user && canRedirect(user, isSticky(parent) ? parent : `${path}.d`) ? user : undefined;
}

function tryTo(user: Account | undefined, script: string, ...args: string[]): boolean {
  return scriptAs(user, script, args).outputSync().success;
}

/** Runs a script whose first argument is the path that an error names. */
function change(user: Account | undefined, verb: string, script: string, ...args: string[]): void {
  const output = scriptAs(user, script, args).outputSync();
  if (output.success) return;
  const [path, reason] = [args[0]!, failureOf(output)];
  if (user) throw refusedTo(user, verb, path, reason);
  const code = reason === "permission denied" ? "permission-denied" : "io";
  throw new ServiceError(code, `cannot ${verb} ${path}: ${reason}`, { file: path });
}

export function makeSocketParent(path: string, user: Account | undefined): void {
  change(makerOf(path, user), "make a socket in", MAKE_PARENT, dirname(path));
}

function removeSocketAs(user: Account | undefined, path: string): void {
  const maker = makerOf(path, user);
  if (isOwnLink(path)) tryTo(maker, 'rm -f "$1"', path);
  tryTo(user, EMPTY_FOLDER, `${path}.d`);
  tryTo(maker, 'rmdir "$1"', `${path}.d`);
}

/** Removes the link, and the folder that it leads into. */
export function removeSocket(path: string, who?: Who): void {
  removeSocketAs(otherUser(who), path);
}

export class PublicSocket implements Disposable {
  readonly #path: string;
  readonly #folder: string;
  readonly #access: SocketAccess;

  constructor(path: string, access: SocketAccess) {
    this.#path = path;
    this.#folder = `${path}.d`;
    this.#access = access;
    checkSocketPath(path);
    this.#makeFolder();
    tryTo(access.user, EMPTY_FOLDER, this.#folder);
  }

  /** False if someone has removed the link, as a cleaner of temporary files may. */
  get exists(): boolean {
    return lstatIfReadable(this.#path) !== undefined;
  }

  /** A path for one process to listen on. */
  reserve(): string {
    // A cleaner of temporary files may have taken the folder.
    if (!lstatIfReadable(this.#folder)) this.#makeFolder();
    return join(this.#folder, crypto.randomUUID().slice(0, 8));
  }

  /** Listens on a reserved path, for a program that cannot. */
  listen(socket: string): Deno.Listener {
    const { user } = this.#access;
    if (!user) return Deno.listen({ transport: "unix", path: socket });
    // Root works from inside the folder, which the user then cannot swap. It could not change the
    // mode afterwards without following a link, so the folder alone says who may connect.
    const [cwd, umask] = [Deno.cwd(), Deno.umask(0o111)];
    try {
      Deno.chdir(this.#folder);
      if (statIfReadable(".")?.uid !== user.uid) throw this.#notOwnFolder();
      return Deno.listen({ transport: "unix", path: basename(socket) });
    } finally {
      Deno.umask(umask);
      Deno.chdir(cwd);
    }
  }

  release(socket: string): void {
    tryTo(this.#access.user, 'rm -f "$@"', socket, socket + DRAINS_SUFFIX);
  }

  /** Sends new connections to a private socket. Those that are open stay where they are. */
  pointAt(socket: string): void {
    const { user, clients } = this.#access;
    change(user, "set the mode of", SET_MODE, socket, MODES[clients].socket);
    const [path, draft] = [this.#path, `${this.#path}.new`];
    const target = join(basename(this.#folder), basename(socket));
    const maker = makerOf(path, user);
    if (maker) return change(maker, "link", LINK, path, draft, target);
    // Unlike `mv`, these follow no link that someone has put in their way.
    try {
      if (lstatIfReadable(draft)?.isSymlink) Deno.removeSync(draft);
      Deno.symlinkSync(target, draft);
      Deno.renameSync(draft, path);
    } catch (error) {
      throw fileError("link", path, error);
    }
  }

  [Symbol.dispose](): void {
    removeSocketAs(this.#access.user, this.#path);
  }

  #makeFolder(): void {
    const { user, clients, clientGid } = this.#access;
    const maker = makerOf(this.#path, user);
    makeSocketParent(this.#path, user);
    change(maker, "make", MAKE_FOLDER, this.#folder);
    const uid = user?.uid ?? Deno.uid()!;
    const real = join(realPath(dirname(this.#folder)) ?? "/", basename(this.#folder));
    const owner = clientGid === undefined ? `${uid}` : `${uid}:${clientGid}`;
    // A user can give its folder only a group that it is in, so this one shell is.
    const claimer = maker && { ...maker, gid: clientGid ?? maker.gid };
    if (!tryTo(claimer, CLAIM_FOLDER, real, owner, MODES[clients].folder)) {
      throw this.#notOwnFolder();
    }
  }

  #notOwnFolder(): ServiceError {
    const message =
      `cannot make ${this.#folder} the service's own folder; remove it, or choose another ` +
      optionName("socket", "--socket");
    return new ServiceError("unusable-path", message, { file: this.#folder });
  }
}
