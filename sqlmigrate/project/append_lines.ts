// Gives a hand-made pair of files the history lines that `create` would have written.
import { concat } from "@std/bytes/concat";
import { writeAtomically } from "../../internal/atomic_write.ts";
import { encodeUtf16 } from "../../internal/encode_utf16.ts";
import { reasonOf } from "../../internal/message.ts";
import type { Dialect } from "../sql/dialect.ts";
import { INIT_NAME, type MigrationEntry, rowOf } from "../migrations/folder.ts";
import { findOtherHalf } from "../migrations/other_tools.ts";
import { decodeSqlFile, type SqlFile } from "../sql/sql_file.ts";
import {
  type Direction,
  findHistoryLine,
  historyStatement,
  LAST_LINE_NOTE,
} from "../sql/history_line.ts";
import { closingLines, splitSql } from "../sql/split.ts";

function encode(text: string, encoding: SqlFile["encoding"]): Uint8Array {
  const isUtf16 = encoding === "utf-16le" || encoding === "utf-16be";
  return isUtf16 ? encodeUtf16(text, encoding) : new TextEncoder().encode(text);
}

/** True if it appended. The file is read afresh, since another run may just have done the same. */
async function append(
  path: string,
  direction: Direction,
  entry: MigrationEntry,
  dialect: Dialect,
): Promise<boolean> {
  const bytes = Deno.readFileSync(path);
  const file = decodeSqlFile(path, bytes);
  const { text, encoding } = file;
  const split = splitSql(text, dialect.syntax);
  // In a broken file the line would be swallowed. Running the file reports the fault.
  const isBroken = split.unclosedAt !== undefined || /\0/.test(text) ||
    /^[^\n]*\r[^\n]*$/.test(text);
  if (isBroken || findHistoryLine(text, direction) >= 0) return false;
  // It is refused if it is to run, and has to stay as it is for `import`.
  if (findOtherHalf(file, direction, dialect)) return false;
  const lines = [
    ...text === "" || text.endsWith("\n") ? [] : [""],
    ...closingLines(split),
    "",
    LAST_LINE_NOTE,
    `${historyStatement(direction, rowOf(entry), dialect.literal)};`,
    "",
  ].join(text.includes("\r\n") ? "\r\n" : "\n");
  await writeAtomically(path, concat([bytes, encode(lines, encoding)]));
  return true;
}

/** True if any file changed. One that cannot be changed still runs, and is recorded, as it is. */
export async function appendHistoryLines(
  entries: MigrationEntry[],
  dialect: Dialect,
  notify: (message: string) => void,
): Promise<boolean> {
  let changed = false;
  for (const entry of entries.filter(({ isRepeatable }) => !isRepeatable)) {
    const down = entry.name === INIT_NAME ? undefined : entry.readDown?.();
    for (const [direction, file] of [["up", entry.up], ["down", down]] as const) {
      if (!file || findHistoryLine(file.text, direction) >= 0) continue;
      const line = direction === "up" ? "INSERT INTO _migrations" : "DELETE FROM _migrations";
      try {
        if (!await append(file.path, direction, entry, dialect)) continue;
        changed = true;
        notify(`appended the missing ${line} line to ${file.path}`);
      } catch (error) {
        notify(`could not append the missing ${line} line to ${file.path}: ${reasonOf(error)}`);
      }
    }
  }
  return changed;
}
