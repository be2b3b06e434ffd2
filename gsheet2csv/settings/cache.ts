// The last good copy of a sheet's settings, in a file that only its owner can read.
import { writeAtomically } from "../../internal/atomic_write.ts";
import { reasonOf } from "../../internal/message.ts";
import { dirname } from "../../internal/path.ts";
import { ifPresent } from "../../internal/stat.ts";
import type { Source } from "../source/open.ts";
import type { SettingsSheetOptions } from "./options.ts";

/** The file's JSON. It holds the sheet's own text, so a later schema can check it again. */
export interface CachedSettings {
  version: 1;
  /** What {@linkcode sourceDigest} gave. */
  source: string;
  savedAt: string;
  settings: Record<string, string>;
}

/**
 * Names the sheet, tab and columns that were read, so that one environment never starts with the
 * copy of another. It is a digest because a URL may be a secret.
 */
export async function sourceDigest(source: Source, options: SettingsSheetOptions): Promise<string> {
  const place = typeof source === "string" || source instanceof URL ? source : "";
  const { gid, sheet, range, keyColumn, valueColumn } = options;
  const parts = [place, gid, sheet, range, keyColumn, valueColumn];
  // Without these two, the digest is the one that the first copies were saved under.
  if (options.defaultColumn !== undefined || options.unformatted) {
    parts.push(options.defaultColumn, options.unformatted ? "unformatted" : "");
  }
  const text = JSON.stringify(parts.map((part) => `${part ?? ""}`));
  return new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text)))
    .toHex();
}

function parse(text: string): CachedSettings | undefined {
  try {
    const cached = JSON.parse(text);
    const texts = [cached.source, cached.savedAt, ...Object.values(cached.settings)];
    if (cached.version === 1 && texts.every((text) => typeof text === "string")) return cached;
  } catch {
    // The parser's own message would quote the file.
  }
}

/** The copy of this source, or the reason why there is none. */
export function readCache(path: string, source: string): CachedSettings | string {
  let text: string | undefined;
  try {
    text = ifPresent(() => Deno.readTextFileSync(path));
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) throw error;
    return `it cannot be read (${reasonOf(error)})`;
  }
  if (text === undefined) return "none was saved yet";
  const cached = parse(text);
  if (!cached) return "it is damaged";
  return cached.source === source ? cached : "it is of another sheet, tab or column";
}

export async function writeCache(
  path: string,
  source: string,
  settings: Record<string, string>,
): Promise<void> {
  const cached: CachedSettings = {
    version: 1,
    source,
    savedAt: new Date().toISOString(),
    settings,
  };
  Deno.mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
  await writeAtomically(path, `${JSON.stringify(cached, null, 2)}\n`, { mode: 0o600 });
}
