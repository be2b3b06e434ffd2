// The statements with which a file records itself in `_migrations`, or takes itself out.

export type Direction = "up" | "down";

/** A row of `_migrations`. Older logs have no ids. */
export interface Row {
  id?: string;
  name: string;
}

/** The width of the `name` column. */
export const MAX_NAME_LENGTH = 80;
export const LAST_LINE_NOTE = "-- leave this as the last line";

/** `_migrations`, or `public."_migrations"`. */
const TABLE = /(?:[^\s.;(]{1,70}\.)?["`[]?_migrations\b["`\]]?/.source;
/** What stands between the verb and the table: ` OR IGNORE INTO `. */
const LEAD = { up: /(?:\s+OR\s+\w+|\s+IGNORE)?\s+INTO\s+/.source, down: /\s+FROM\s+/.source };
const VERB = { up: "INSERT", down: "DELETE" };
/** `'it''s'` */
const LITERAL = /'(?:[^']|''){0,500}'/.source;

/** Finds the verb only where a statement can start, so not in a line that is commented out. */
function linePattern(direction: Direction, rest: string): RegExp {
  const verb = VERB[direction];
  return new RegExp(`${verb}(?<=(?:^|;)[ \\t]*${verb})${LEAD[direction]}${TABLE}${rest}`, "gim");
}

const LINE = { up: linePattern("up", ""), down: linePattern("down", "") };
/** `INSERT INTO _migrations (name, id) VALUES ('a', '5e1f09ac')` */
const INSERT = linePattern(
  "up",
  `\\s*\\(([^()]{1,200})\\)\\s*VALUES\\s*\\(((?:${LITERAL}|[^')]){1,600})\\)`,
);
/** `DELETE FROM _migrations WHERE id = '5e1f09ac'` */
const DELETE = linePattern("down", `\\s+WHERE\\s+id\\s*=\\s*'([^']*)'`);
/** One value of a list, whose quoted commas do not end it. */
const VALUE = new RegExp(`(?:${LITERAL}|[^',])+`, "g");

/** The offset of the first history line, or -1. */
export function findHistoryLine(sql: string, direction: Direction): number {
  return sql.search(LINE[direction]);
}

/** The rows that an up file inserts. */
export function insertedRows(sql: string): Partial<Row>[] {
  return [...sql.matchAll(INSERT)].map(([, columns, values]) => {
    const names = columns!.toLowerCase().split(",").map((column) => column.replace(/\W/g, ""));
    const texts = values!.match(VALUE)?.map((value) => /'(.*)'/.exec(value)?.[1]) ?? [];
    const valueOf = (column: string): string | undefined =>
      texts[names.indexOf(column)]?.replaceAll("''", "'");
    return { id: valueOf("id"), name: valueOf("name") };
  });
}

/** The ids that a down file deletes. */
export function deletedIds(sql: string): string[] {
  return [...sql.matchAll(DELETE)].map(([, id]) => id!);
}

export function withoutInserts(sql: string): string {
  return sql.replace(INSERT, "").replace(LAST_LINE_NOTE, "");
}

/** The statement, less its semicolon. */
export function historyStatement(
  direction: Direction,
  { id, name }: Required<Row>,
  literal: (text: string) => string,
): string {
  return direction === "up"
    ? `INSERT INTO _migrations (name, id) VALUES (${literal(name)}, ${literal(id)})`
    : `DELETE FROM _migrations WHERE id = ${literal(id)}`;
}

/** An id for a migration that has none: FNV-1a of its name, so that every machine agrees. */
export function idFromName(name: string): string {
  let hash = 0x811c9dc5;
  for (const byte of new TextEncoder().encode(name)) hash = Math.imul(hash ^ byte, 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, "0");
}
