// The path that a proxy connects to. It is a link to the private socket of whichever process
// serves, so a handover is one rename, and no request passes through the supervisor.
import { optionName } from "../../internal/option_name.ts";
import { basename, dirname, join } from "../../internal/path.ts";
import { fileError, ServiceError } from "../error.ts";
import { attempt, lstat, makeFolder, namesIn } from "../os/files.ts";
import { SYSTEM_PATH } from "./environment.ts";

/** "3fa85f64" */
const PRIVATE_NAME = /^[0-9a-f]{8}$/;
/** The group may pass through the folder, and each socket in it gets that group. */
const SHARED_FOLDER = "2710";
const PRIVATE_FOLDER = "700";
/** Works from inside the folder: through a link, root could hand the user any folder there is. */
const CLAIM_FOLDER = 'cd "$1" && [ "$(pwd -P)" = "$1" ] && chown "$2" . && chmod "$3" .';

interface SocketAccess {
  /** The service's user and group, where they are not the supervisor's. */
  uid?: number;
  gid?: number;
  /** The group that may connect. */
  clientGid?: number;
}

function isOwnLink(path: string): boolean {
  return !!lstat(path)?.isSymlink && dirname(Deno.readLinkSync(path)) === `${basename(path)}.d`;
}

/** A link of serviceman's may be replaced, and so may a socket that a program left behind. */
export function checkSocketPath(path: string): void {
  const info = lstat(path);
  if (!info || info.isSocket || isOwnLink(path)) return;
  const message = `${path} exists, and is no socket; remove it, or choose another ` +
    optionName("socket", "--socket");
  throw new ServiceError("unusable-path", message, { file: path });
}

function removePrivateSockets(folder: string): void {
  if (!lstat(folder)?.isDirectory) return;
  for (const name of namesIn(folder)) {
    if (PRIVATE_NAME.test(name)) attempt(() => Deno.removeSync(join(folder, name)));
  }
}

/** Removes the link, and the folder that it leads into. */
export function removeSocket(path: string): void {
  if (isOwnLink(path)) attempt(() => Deno.removeSync(path));
  removePrivateSockets(`${path}.d`);
  attempt(() => Deno.removeSync(`${path}.d`));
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
    removePrivateSockets(this.#folder);
  }

  /** False if someone has removed the link, as a cleaner of temporary files may. */
  get exists(): boolean {
    return lstat(this.#path) !== undefined;
  }

  /** A path for one process to listen on. */
  reserve(): string {
    // A cleaner of temporary files may have taken the folder.
    if (!lstat(this.#folder)) this.#makeFolder();
    return join(this.#folder, crypto.randomUUID().slice(0, 8));
  }

  release(socket: string): void {
    attempt(() => Deno.removeSync(socket));
  }

  /** Sends new connections to a private socket. Those that are open stay where they are. */
  pointAt(socket: string): void {
    const draft = `${this.#path}.new`;
    try {
      this.#chmod(socket, this.#access.clientGid === undefined ? "600" : "660");
      if (lstat(draft)?.isSymlink) Deno.removeSync(draft);
      Deno.symlinkSync(join(basename(this.#folder), basename(socket)), draft);
      Deno.renameSync(draft, this.#path);
    } catch (error) {
      throw fileError("link", this.#path, error);
    }
  }

  [Symbol.dispose](): void {
    removeSocket(this.#path);
  }

  #makeFolder(): void {
    const { uid = Deno.uid()!, clientGid } = this.#access;
    const folder = this.#folder;
    try {
      makeFolder(dirname(folder));
      if (!lstat(folder)) Deno.mkdirSync(folder, { mode: 0o700 });
    } catch (error) {
      throw fileError("make", folder, error);
    }
    const expected = join(Deno.realPathSync(dirname(folder)), basename(folder));
    const access = clientGid === undefined
      ? [`${uid}`, PRIVATE_FOLDER]
      : [`${uid}:${clientGid}`, SHARED_FOLDER];
    const args = ["-c", CLAIM_FOLDER, "serviceman", expected, ...access];
    if (new Deno.Command("/bin/sh", { args, env: { PATH: SYSTEM_PATH } }).outputSync().success) {
      return;
    }
    const message =
      `cannot make ${folder} the service's own folder; remove it, or choose another ` +
      optionName("socket", "--socket");
    throw new ServiceError("unusable-path", message, { file: folder });
  }

  /** As the service's user, who could have put a link in the socket's place. */
  #chmod(socket: string, mode: string): void {
    const { uid, gid } = this.#access;
    if (uid === undefined || uid === Deno.uid()) return Deno.chmodSync(socket, parseInt(mode, 8));
    const { success } = new Deno.Command("chmod", {
      args: [mode, socket],
      uid,
      gid,
      cwd: "/",
      env: { PATH: SYSTEM_PATH },
    })
      .outputSync();
    if (!success) throw new ServiceError("io", `cannot set the mode of ${socket}`);
  }
}
