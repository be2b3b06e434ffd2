// The path that a proxy connects to. It is a link to the private socket of whichever process
// serves, so a handover is one rename, and no request passes through the supervisor.
import { optionName } from "../../internal/option_name.ts";
import { basename, dirname, join } from "../../internal/path.ts";
import { fileError, ServiceError } from "../error.ts";
import { attempt, lstat, makeFolder, namesIn } from "../os/files.ts";

/** "3fa85f64" */
const PRIVATE_NAME = /^[0-9a-f]{8}$/;
/** The group may pass through the folder, and each socket in it gets that group. */
const SHARED_FOLDER = 0o2710;
const PRIVATE_FOLDER = 0o700;

export interface SocketAccess {
  /** The service's user and group, where they are not the supervisor's. */
  uid?: number;
  gid?: number;
  /** The group that may connect. */
  clientGid?: number;
}

/** A link of serviceman's may be replaced, and so may a socket that a program left behind. */
export function checkSocketPath(path: string): void {
  const info = lstat(path);
  if (!info || info.isSocket) return;
  if (info.isSymlink && dirname(Deno.readLinkSync(path)) === `${basename(path)}.d`) return;
  const message = `${path} exists, and is no socket; remove it, or choose another ` +
    optionName("socket", "--socket");
  throw new ServiceError("unusable-path", message, { file: path });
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
    for (const name of namesIn(this.#folder)) {
      if (PRIVATE_NAME.test(name)) this.release(join(this.#folder, name));
    }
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
    if (lstat(this.#path)?.isSymlink) attempt(() => Deno.removeSync(this.#path));
    attempt(() => Deno.removeSync(this.#folder));
  }

  #makeFolder(): void {
    const fs = process.getBuiltinModule("node:fs");
    const { uid = Deno.uid()!, clientGid } = this.#access;
    try {
      makeFolder(dirname(this.#folder));
      if (!lstat(this.#folder)) Deno.mkdirSync(this.#folder, { mode: PRIVATE_FOLDER });
      // Never through a link, which could hand the service's user any folder on the machine.
      const folder = fs.openSync(this.#folder, fs.constants.O_DIRECTORY | fs.constants.O_NOFOLLOW);
      try {
        fs.fchownSync(folder, uid, clientGid ?? fs.fstatSync(folder).gid);
        fs.fchmodSync(folder, clientGid === undefined ? PRIVATE_FOLDER : SHARED_FOLDER);
      } finally {
        fs.closeSync(folder);
      }
    } catch (cause) {
      if (cause instanceof Deno.errors.NotCapable) throw cause;
      const { code = "failed" } = cause as { code?: string };
      const message = `cannot make ${this.#folder} the service's own folder (${code}); ` +
        `choose another ${optionName("socket", "--socket")}`;
      throw new ServiceError("unusable-path", message, { cause, file: this.#folder });
    }
  }

  /** As the service's user, who could have put a link in the socket's place. */
  #chmod(socket: string, mode: string): void {
    const { uid, gid } = this.#access;
    if (uid === undefined || uid === Deno.uid()) return Deno.chmodSync(socket, parseInt(mode, 8));
    const { success } = new Deno.Command("/bin/chmod", { args: [mode, socket], uid, gid, cwd: "/" })
      .outputSync();
    if (!success) throw new ServiceError("io", `cannot set the mode of ${socket}`);
  }
}
