import { checksumOf } from "../migrations/checksum.ts";
import type { MigrationEntry } from "../migrations/folder.ts";
import type { Row } from "../sql/history_line.ts";
import type { Session } from "./session.ts";

/** The statements that record a migration as applied, with its file's checksum, and run nothing. */
export async function recordAsApplied(
  row: Required<Row>,
  entry: MigrationEntry | undefined,
  { history }: Session,
): Promise<string[]> {
  const checksum = entry ? history.remember(row, await checksumOf(entry.up.text)) : [];
  return entry?.isRepeatable ? checksum : [history.record("up", row), ...checksum];
}
