import { sniffEncoding, type UnicodeEncoding } from "../../internal/decode_text.ts";
import { reasonOf } from "../../internal/message.ts";
import { MigrationError } from "../error.ts";

export interface SqlFile {
  path: string;
  /** Without a byte-order mark. */
  text: string;
  /** `other` is a legacy code page, or binary data: `text` then has U+FFFD for some bytes. */
  encoding: UnicodeEncoding | "other";
  hasBom: boolean;
}

/** A file is held as one string, and a string cannot be much longer. */
const MAX_BYTES = 500e6;
const strictUtf8 = new TextDecoder("utf-8", { fatal: true });

export function decodeSqlFile(path: string, bytes: Uint8Array): SqlFile {
  const { encoding = "utf-8", bomLength = 0 } = sniffEncoding(bytes) ?? {};
  const hasBom = bomLength > 0;
  try {
    const decoder = encoding === "utf-8" ? strictUtf8 : new TextDecoder(encoding, { fatal: true });
    return { path, text: decoder.decode(bytes), encoding, hasBom };
  } catch {
    // A client may still be able to run it, and once applied it must not block later migrations.
    return { path, text: new TextDecoder().decode(bytes), encoding: "other", hasBom };
  }
}

export function readSqlFile(path: string): SqlFile {
  try {
    const bytes = Deno.readFileSync(path);
    if (bytes.length > MAX_BYTES) throw new RangeError("it is over 500 MB; split it");
    return decodeSqlFile(path, bytes);
  } catch (cause) {
    const code = cause instanceof Deno.errors.NotFound ? "not-found" : "invalid-migration";
    throw new MigrationError(code, `cannot be read: ${reasonOf(cause)}`, { file: path, cause });
  }
}
