// Notices what other migration tools leave in a folder of ours, which we would misread.
import { lineOf } from "../../internal/message.ts";
import type { Dialect } from "../sql/dialect.ts";
import { type Direction, findHistoryLine } from "../sql/history_line.ts";
import { splitSql } from "../sql/split.ts";
import type { SqlFile } from "../sql/sql_file.ts";

/** `V1.2__words.sql`, `R__words.sql` or `0001_words.sql`, but not `0001_words.up.SQL`. */
const OTHER_FILE = /^([VUB]\d[\d._]*__|R__|\d)(?!.*\.(up|down|repeat)\.sql$).*\.sql$/i;
/** `migration.sql`, `up.sql` or `V1__words.sql`. */
const OTHER_NESTED_FILE = /^(migration|up|V\d[\d._]*__.*)\.sql$/;
const MAX_DEPTH = 4;

/** `a`, or `a and 2 more`. */
export function someOf([first, ...more]: string[]): string {
  return more.length > 0 ? `${first} and ${more.length} more` : first!;
}

function findNested(path: string, depth: number): string | undefined {
  try {
    for (const { name, isDirectory } of Deno.readDirSync(path)) {
      if (OTHER_NESTED_FILE.test(name)) return `${path}/${name}`;
      if (!isDirectory || depth === MAX_DEPTH || name.startsWith(".")) continue;
      const found = findNested(`${path}/${name}`, depth + 1);
      if (found) return found;
    }
  } catch {
    // A subfolder that cannot be read, such as `lost+found`, holds nothing that would run.
  }
}

/** The path of another tool's migration, if this entry of a folder is one or holds one. */
export function findOtherMigration(path: string, entry: Deno.DirEntry): string | undefined {
  if (entry.isDirectory) return findNested(path, 1);
  return OTHER_FILE.test(entry.name) ? path : undefined;
}

/**
 * The line that starts one half of a file with both: `-- +goose Down`, `-- migrate:down`,
 * `-- +migrate Down`, `-- Down Migration`, `-- //@UNDO` or `---- create above / drop below ----`.
 */
const HALF_MARKERS = {
  up: /^[ \t]*--[ \t]*(?:(?:\+goose|\+migrate)[ \t]+|migrate:)up\b.*/gim,
  down:
    /^[ \t]*--[ \t]*(?:(?:(?:\+goose|\+migrate)[ \t]+|migrate:)down\b|down migration[ \t]*$|\/\/[ \t]*@UNDO|-- create above \/ drop below).*/gim,
};

/** The marker of the other direction's half, if SQL follows it that would run with this half. */
export function findOtherHalf(
  { text }: SqlFile,
  direction: Direction,
  { syntax }: Dialect,
): { marker: string; line: number } | undefined {
  const markers = [...text.matchAll(HALF_MARKERS[direction === "up" ? "down" : "up"])];
  if (markers.length === 0) return undefined;
  const { statements } = splitSql(text, syntax);
  const work = statements.filter(({ text }) => findHistoryLine(text, direction) !== 0);
  const found = markers.find(({ index }) =>
    work.some(({ start }) => start > index) &&
    // Inside a statement, it is part of a string or of a routine's body.
    !work.some(({ start, end }) => start < index && index < end)
  );
  return found && { marker: found[0].trim(), line: lineOf(text, found.index) };
}
