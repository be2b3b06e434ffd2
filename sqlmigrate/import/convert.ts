// Writes another tool's migration as our up file and down file.
import { NEEDS_PORTING, type Origin, originLines } from "../migrations/origin.ts";
import type { Dialect } from "../sql/dialect.ts";
import {
  type Direction,
  historyStatement,
  idFromName,
  LAST_LINE_NOTE,
  MAX_NAME_LENGTH,
  type Row,
} from "../sql/history_line.ts";
import { NO_TRANSACTION } from "../sql/parse_file.ts";
import { closingLines, splitSql } from "../sql/split.ts";
import type { HistoryTable } from "../takeover/other_histories.ts";
import type { SourceMigration, SourceSql } from "../takeover/source_tool.ts";

/**
 * The history row of a new migration. Its id is the same on every machine, and not in `ids`. The SQL
 * goes into it because another folder on the same database may have the same version.
 */
export function newRow(
  name: string,
  { version, up }: SourceMigration,
  ids: Set<string>,
): Required<Row> {
  let id = idFromName(`${version} ${up.pieces.join("").replace(/\s/g, "")}`);
  while (ids.has(id)) id = idFromName(id);
  const characters = [...name];
  if (characters.length <= MAX_NAME_LENGTH) return { id, name };
  // Long names may differ only at the end, which the history has no room for.
  return { id, name: `${characters.slice(0, MAX_NAME_LENGTH - id.length - 1).join("")}-${id}` };
}

/**
 * Some SQL counts on the other tool's table, which a new database will not have. This has the first
 * such migration make it, and gives that migration.
 */
export function provideHistoryTable(
  migrations: SourceMigration[],
  { tool, name }: HistoryTable,
): SourceMigration | undefined {
  const quotable = name.split(".").map((part) => `["\`]?${part}\\b["\`]?`).join("\\.");
  // `TABLE "versions"` or `FROM public.versions`, but not `FROM auth.versions`.
  const table = `\\s+(?:IF NOT EXISTS\\s+)?(?:"?public"?\\.)?${quotable}`;
  const uses = new RegExp(`^(?![ \\t]*--).*\\b(TABLE|ONLY|FROM|JOIN|INTO|UPDATE|ON)${table}`, "im");
  const first = migrations.find(({ up }) => up.pieces.some((sql) => uses.test(sql)));
  const makes = new RegExp(`CREATE TABLE${table}`, "i");
  if (!first || first.up.pieces.some((sql) => makes.test(sql))) return undefined;
  const lines = [`-- The SQL below expects ${tool.title}'s table.`];
  if (name.includes(".")) lines.push(`CREATE SCHEMA IF NOT EXISTS ${name.split(".")[0]};`);
  lines.push(`CREATE TABLE IF NOT EXISTS ${name} (${tool.history.definition});`);
  first.up.pieces.unshift(lines.join("\n"));
  return first;
}

/** A piece of SQL with whatever it lacks for more to follow it. */
function closed(piece: string, { syntax }: Dialect): string {
  const sql = piece.replace(/^\s*\n/, "").trimEnd();
  const split = splitSql(sql, syntax);
  const last = split.statements.at(-1);
  // Unless a comment may end the line, the semicolon can stand where people would put it.
  const fitsOnLine = split.isUnterminated && !/(--|#).*$/.test(last?.text ?? "");
  return sql + closingLines(split).map((line, at) => fitsOnLine && at === 0 ? line : `\n${line}`)
    .join("");
}

/** The comment lines that say how a file has to run, or that it cannot yet. */
export function marksOf({ noTransaction, obstacle }: SourceSql): string[] {
  return [
    ...noTransaction ? [NO_TRANSACTION] : [],
    ...obstacle ? [`${NEEDS_PORTING} ${obstacle}`] : [],
  ];
}

function renderHalf(
  half: SourceSql,
  header: string[],
  historyLine: string,
  dialect: Dialect,
): string {
  const marks = [...header, ...marksOf(half)];
  const body = half.pieces.map((piece) => closed(piece, dialect)).filter(Boolean);
  const parts = [marks.join("\n"), ...body, `${LAST_LINE_NOTE}\n${historyLine};\n`];
  return parts.filter(Boolean).join("\n\n");
}

/** The text of the up file, and of the down file if there is one. */
export function convert(
  { up, down }: SourceMigration,
  origin: Origin,
  row: Required<Row>,
  dialect: Dialect,
): { up: string; down?: string } {
  const line = (direction: Direction): string => historyStatement(direction, row, dialect.literal);
  return {
    up: renderHalf(up, originLines(origin), line("up"), dialect),
    down: down && renderHalf(down, [], line("down"), dialect),
  };
}
