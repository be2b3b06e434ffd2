import { located, quoted } from "../../internal/message.ts";
import type { ReadOptions } from "../options.ts";
import { openTable } from "../parse/table.ts";
import type { Source } from "../source/open.ts";
import { filledCells, mayBeTitle, type Row, titleAdvice, titleError } from "../parse/header.ts";
import { ObjectFormatter } from "./json_object.ts";
import { OutputBuffer, type Write } from "./output_buffer.ts";

/** Enough rows to see a title of several lines, the header, and some data. */
const ROWS_TO_JUDGE = 6;

/** Whether a row is only there for the eye. In a table of one column, an empty cell is data. */
function isSpacer(fields: string[], header: Row | undefined): boolean {
  if (!header) return filledCells(fields).length === 0;
  if (fields.length > 1) return fields.every((field) => field === "");
  return header.fields.length > 1 && fields[0]!.trim() === "";
}

/** Refuses a title that clearly stands above the header, and mentions one that may. */
function checkHeader(rows: Row[], file: string | undefined, options: ReadOptions): void {
  const [first, ...others] = rows as [Row, ...Row[]];
  const mention = (next: Row): void =>
    options.onNotice?.(located(titleAdvice(first, next), { file, line: first.line }));
  const next = others.find(({ fields }) => filledCells(fields).length > 1);
  if (next && mayBeTitle(first, next)) {
    const readsAsNames = filledCells(next.fields).every((cell) => !/^[\s$€£+-]*\d/.test(cell));
    if (readsAsNames && next !== rows.at(-1)) throw titleError(first, next, file);
    mention(next);
  } else if (first.fields.length === 1 && others.length > 1) {
    // A title right above a table of semicolons makes it read as a single column.
    if (others.every(({ fields }) => /;\S/.test(fields[0]!))) mention(others[0]!);
  }
}

/** Streams a source as a JSON array of objects, or as one object a line. */
export async function writeJson(
  source: Source,
  options: ReadOptions & { format: "json" | "ndjson" },
  write: Write,
): Promise<void> {
  const isArray = options.format === "json";
  const output = new OutputBuffer(write);
  const firstRows: Row[] = [];
  let objects: ObjectFormatter | undefined;
  let count = 0;

  function addObject(fields: string[]): void {
    const object = objects!.format(fields);
    output.addText(isArray ? `${count++ === 0 ? "[" : ","}\n${object}` : `${object}\n`);
  }

  function settleHeader(): void {
    if (options.headerRow === undefined) checkHeader(firstRows, file, options);
    const { fields, row, line } = firstRows[0]!;
    let notices = 0;
    objects = new ObjectFormatter(fields, (column, key) => {
      const message = `column ${column} has no name of its own in row ${row}, so its key is ` +
        `${quoted(key)}; if the header is another row, give --header-row`;
      if (notices++ < 3) options.onNotice?.(located(message, { file, line }));
    });
    for (const { fields } of firstRows.slice(1)) addObject(fields);
  }

  const reading = { ...options, keepComments: false };
  const { blocks, parser, file } = await openTable(source, reading, (fields, row, line) => {
    if (row !== options.headerRow && isSpacer(fields, firstRows[0])) return;
    if (objects) addObject(fields);
    else if (firstRows.push({ fields, row, line }) === ROWS_TO_JUDGE) settleHeader();
  });

  for await (const block of blocks) {
    parser.push(block);
    output.flush();
  }
  if (!objects && firstRows.length > 0) settleHeader();
  if (isArray) output.addText(count === 0 ? "[]\n" : "\n]\n");
  output.flush();
}
