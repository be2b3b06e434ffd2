import { withoutInserts } from "../sql/history_line.ts";

/**
 * SHA-256 of an up file, less what the tool itself adds or is set by: the history line, the two
 * settings, and the closing semicolons. Line endings do not count.
 */
export async function checksumOf(sql: string): Promise<string> {
  const text = withoutInserts(sql.replace(/\r\n?/g, "\n"))
    .replace(/^-- (sql_command|migrations_log):.*/gm, "");
  let end = text.length;
  while (end > 0 && /[\s;]/.test(text[end - 1]!)) end--;
  const bytes = new TextEncoder().encode(text.slice(0, end));
  return new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)).toHex();
}
