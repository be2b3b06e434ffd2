// How messages name a sheet's cells. Any cell may hold a secret, so only plain names are shown.
import { quoted } from "../../internal/message.ts";
import type { Row } from "../parse/header.ts";
import { kindOfColumn } from "./column_names.ts";

/** `Old value`, `Value (dev)`, `us-east-1` */
const PLAIN_TITLE = /^[\p{L}\p{M} ()#-]{1,30}(-\d)?$/u;
/** What comes before the value in `TOKEN s3cret` or `postgres://…`. */
const FIRST_WORD = /^[\p{L}\p{M}\d_.-]*/u;

/** `DB_HOST`, `S3_KEY` and `smtp.host`, but not `sk_live_4e` or `48151623`. */
export function readsAsName(text: string): boolean {
  const digits = text.replace(/\D/g, "").length;
  return text.length <= 40 && digits <= (/\p{Ll}/u.test(text) ? 0 : 2);
}

/** The cell in a key's place, as far as it reads as a name. */
export function nameIn(key: string): string {
  const word = /^[A-Z_ -]+$/.test(key) ? key : FIRST_WORD.exec(key)![0];
  if (!readsAsName(word)) return "…";
  return word === key ? key : `${word}…`;
}

export function describeKey(key: string): string {
  return quoted(nameIn(key));
}

/** `2 "prod"`, or only the number where the header may be a setting, and the cell its value. */
export function describeColumn(header: Row | undefined, column: number): string {
  const names = header?.fields ?? [];
  const name = names[column] ?? "";
  const namesKeys = (cell: string): boolean =>
    /^[# ]*\p{L}+$/u.test(cell) && ["key", "name", "setting"].includes(kindOfColumn(cell)!);
  const isShown = PLAIN_TITLE.test(name) && (kindOfColumn(name) || names.some(namesKeys));
  return isShown ? `${column + 1} ${quoted(name)}` : `${column + 1}`;
}
