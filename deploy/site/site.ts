// A site's folder on the server.
import { writeAtomically } from "../../internal/atomic_write.ts";
import { escapeControls, reasonOf } from "../../internal/message.ts";
import { absolute, dirname, join } from "../../internal/path.ts";
import { ifPresent, lstatIfPresent } from "../../internal/stat.ts";
import { DeployError } from "../error.ts";
import type { Address } from "../project/project_file.ts";
import type { SiteOptions } from "../types.ts";

/** A shorter text would be hidden wherever it stands by chance. */
const SHORTEST_SECRET = 4;
/** `open-sesame` in `postgres://app:open-sesame@db/club` */
const URL_PASSWORD = /^[\w+]+:\/\/[^:/]*:(.*)@/s;

export function homeFolder(): string {
  return Deno.env.get("HOME") || process.getBuiltinModule("node:os").homedir();
}

/** A site's folder. A relative `root` starts from `folder`. */
export function rootOf({ name, root }: Address, folder: string): string {
  if (root) return absolute(folder, root.replace(/^~(?=\/|$)/, homeFolder));
  if (Deno.uid() === 0) return join("/srv", name);
  return join(
    Deno.env.get("XDG_DATA_HOME") || join(homeFolder(), ".local/share"),
    "smallops",
    name,
  );
}

export function namesIn(folder: string): string[] {
  return ifPresent(() => [...Deno.readDirSync(folder)].map(({ name }) => name).sort()) ?? [];
}

export function removeIfPresent(path: string): void {
  ifPresent(() => Deno.removeSync(path, { recursive: true }));
}

/** Makes a folder and its parents, with a mode that no umask narrows. */
export function makeFolder(folder: string, mode = 0o755): void {
  if (lstatIfPresent(folder)) return;
  makeFolder(dirname(folder));
  Deno.mkdirSync(folder, { recursive: true, mode });
  Deno.chmodSync(folder, mode);
}

export class Site {
  readonly #secretTexts = new Set<string>();
  readonly #said = new Set<string>();
  readonly #onNotice: SiteOptions["onNotice"];
  readonly signal: AbortSignal | undefined;

  constructor(readonly name: string, readonly root: string, { signal, onNotice }: SiteOptions) {
    this.signal = signal;
    this.#onNotice = onNotice;
  }

  path(...parts: (string | number)[]): string {
    return join(this.root, ...parts.map(String));
  }

  /** Says a thing once, however many steps find it. */
  readonly notify = (message: string): void => {
    if (!this.#said.has(message)) this.#onNotice?.(escapeControls(this.withoutSecrets(message)));
    this.#said.add(message);
  };

  /** Keeps values out of all that is said from now on: whole, in pieces, and a URL's password. */
  conceal(values: Iterable<string>): void {
    for (const value of values) {
      const password = URL_PASSWORD.exec(value)?.[1] ?? "";
      const decoded = process.getBuiltinModule("node:querystring").unescape(password);
      // A log is cut into lines, and its tabs and other control characters are rewritten.
      for (const text of [value, ...value.split(/\p{Cc}/u), password, decoded]) {
        if (text.trim().length >= SHORTEST_SECRET) this.#secretTexts.add(text.trim());
      }
    }
  }

  withoutSecrets(text: string): string {
    return [...this.#secretTexts].sort((a, b) => b.length - a.length)
      .reduce((hidden, secret) => hidden.replaceAll(secret, "[secret]"), text);
  }

  /** One of the site's own files, or nothing if it is absent. */
  read<T>(
    file: string,
    parse: (text: string, bytes: Uint8Array) => T = (text) => JSON.parse(text),
  ): T | undefined {
    const path = this.path(file);
    try {
      const bytes = ifPresent(() => Deno.readFileSync(path));
      return bytes && parse(new TextDecoder().decode(bytes), bytes);
    } catch (cause) {
      const cure = cause instanceof Deno.errors.PermissionDenied ? "; use sudo" : "";
      const message = `cannot read ${path}: ${reasonOf(cause)}${cure}`;
      throw new DeployError("failed", message, { cause, file: path });
    }
  }

  /** Writes one of the site's own files whole, for nobody else to read. */
  async write(file: string, text: string): Promise<void> {
    const path = this.path(file);
    try {
      makeFolder(dirname(path));
      await writeAtomically(path, text, { mode: 0o600 });
    } catch (cause) {
      const message = `cannot write ${path}: ${reasonOf(cause)}`;
      throw new DeployError("failed", message, { cause, file: path });
    }
  }
}
