// Rows of key, value and comment as a POSIX shell file that runs nothing.
import { located, quoted } from "../../internal/message.ts";
import { isShellName, singleQuote } from "../../internal/shell_quote.ts";
import { SheetError } from "../error.ts";
import type { ReadOptions } from "../options.ts";
import { openTable } from "../parse/table.ts";
import type { Source } from "../source/open.ts";
import { filledCells, mayBeTitle, type Row, titleAdvice, titleError } from "../parse/header.ts";
import { LINE_BREAKS, trim } from "../parse/text.ts";

export interface EnvOptions extends ReadOptions {
  shebang: boolean;
  header: boolean;
  export: boolean;
}

/** Variables whose value a shell evaluates however it was quoted, and the values that are safe. */
const EVALUATED: [key: RegExp, safeValue: RegExp][] = [
  [/^(OPTIND|S?RANDOM|SECONDS|LINENO|HISTCMD|BASHPID|MAILCHECK|TMOUT)$/, /^\d{1,9}$/],
  [/^((BASH_)?ENV|PS[0-4]|MAILPATH)$/, /^[^$`\\]*$/],
  [/^PROMPT_COMMAND$/, /^$/],
];

function keyOf({ fields }: Row): string {
  return trim(fields[0]!);
}

function isVariableRow(row: Row): boolean {
  return !/^(#|$)/.test(keyOf(row));
}

function commentLines(comment: string): string {
  return trim(comment.replaceAll("\0", " ")).split(LINE_BREAKS)
    .filter((line) => line !== "")
    .map((line) => `# ${trim(line)}\n`)
    .join("");
}

function faultOf(key: string, value: string, row: number): string | undefined {
  if (!isShellName(key)) {
    return `the key ${quoted(key)} in row ${row} is no shell name; ` +
      "use letters, digits and _, and no digit first";
  }
  if (value.includes("\0")) return `no shell can hold the NUL in row ${row} (${key}); remove it`;
  if (EVALUATED.some(([name, safeValue]) => name.test(key) && !safeValue.test(value))) {
    return `a shell would evaluate the value of ${key} in row ${row}; use another key`;
  }
}

/** The first row with a key. A title is refused where the real header shows, else mentioned. */
function findHeader(rows: Row[], file: string | undefined, options: EnvOptions): Row | undefined {
  if (options.headerRow !== undefined) return rows.find(({ row }) => row === options.headerRow);
  const [first, ...others] = rows.filter(isVariableRow);
  const next = others.find(({ fields }) => filledCells(fields).length > 1);
  if (!first || !next) return first;
  const readsAsHeader = /^(values?|val|settings?)$/i.test(trim(next.fields[1]!));
  if (mayBeTitle(first, next)) {
    if (readsAsHeader || !/^[A-Z_][A-Z\d_]*$/.test(keyOf(next))) {
      throw titleError(first, next, file);
    }
    options.onNotice?.(located(titleAdvice(first, next), { file, line: first.line }));
  } else if (readsAsHeader && /^(key|name|env|variable)$/i.test(keyOf(next))) {
    const message = `row ${next.row} looks like the header; if so, give --header-row ${next.row}`;
    options.onNotice?.(located(message, { file, line: next.line }));
  } else if (/^[A-Z][A-Z\d]*_[A-Z\d_]+$/.test(keyOf(first))) {
    const message = `taking ${keyOf(first)} for the header; if it is a variable, give --no-header`;
    options.onNotice?.(located(message, { file, line: first.line }));
  }
  return first;
}

/** The columns are taken by place, so a header that puts the value elsewhere is worth a word. */
function checkColumns({ fields, line }: Row, file: string | undefined, options: EnvOptions): void {
  const column = fields.findIndex((name) => /^values?$/i.test(trim(name))) + 1;
  if (column === 0 || column === 2) return;
  const message = `the header has the value in column ${column}, but it is taken from column 2; ` +
    "put the columns in the order key, value, comment";
  options.onNotice?.(located(message, { file, line }));
}

/** The whole file, so that a late error cannot leave a shell with half of it. */
export async function renderEnv(source: Source, options: EnvOptions): Promise<string> {
  const rows: Row[] = [];
  const reading = { ...options, keepComments: true };
  const { blocks, parser, file } = await openTable(source, reading, (fields, row, line) => {
    const isEmptyTop = options.header && rows.length === 0 && filledCells(fields).length === 0;
    if (!isEmptyTop) rows.push({ fields, row, line });
  });
  for await (const block of blocks) parser.push(block);

  function render(row: Row): string {
    const key = keyOf(row);
    const value = trim(row.fields[1] ?? "");
    const place = { file, line: row.line };
    if (key.startsWith("#")) return commentLines(key.slice(1)) || "#\n";
    if (key === "") {
      if (value) options.onNotice?.(located(`row ${row.row} has no key, so it is left out`, place));
      return "\n";
    }
    const fault = faultOf(key, value, row.row);
    if (fault) {
      const mayBeAboveHeader = row === firstVariable && options.header && !options.headerRow;
      const hint = mayBeAboveHeader ? " (--header-row names the header)" : "";
      throw new SheetError("invalid-variable", fault + hint, place);
    }
    const assignment = `${options.export ? "export " : ""}${key}=${singleQuote(value)}\n`;
    return commentLines(row.fields[2] ?? "") + assignment;
  }

  const header = options.header ? findHeader(rows, file, options) : undefined;
  if (header) checkColumns(header, file, options);
  const body = rows.filter((row) => row !== header);
  const firstVariable = body.find(isVariableRow);
  return (options.shebang ? "#!/bin/sh\n\n" : "") + body.map(render).join("");
}
