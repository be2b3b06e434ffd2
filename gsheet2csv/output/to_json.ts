import { located, quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { SheetError } from "../error.ts";
import type { ReadOptions } from "../options.ts";
import { openTable } from "../parse/table.ts";
import type { Source } from "../source/open.ts";
import { filledCells, mayBeTitle, type Row, titleAdvice, titleError } from "../parse/header.ts";
import { ObjectFormatter } from "./json_object.ts";
import { JsonTranscoder } from "./json_transcoder.ts";
import { OutputBuffer, type Write } from "./output_buffer.ts";
import { areSingleBytes, transcodeTable } from "./transcode.ts";

/** Enough rows to see a title of several lines, the header, and some data. */
const ROWS_TO_JUDGE = 6;

/** Whether a row is only there for the eye. In a table of one column, an empty cell is data. */
function isSpacer(fields: string[], header: Row | undefined): boolean {
  if (!header) return filledCells(fields).length === 0;
  if (fields.length > 1) return fields.every((field) => field === "");
  return header.fields.length > 1 && fields[0]!.trim() === "";
}

/** Whether a row has no cell that starts like a number, as `12`, `-5` and `$ 3` do. */
function readsAsNames({ fields }: Row): boolean {
  return fields.every((cell) => !/^[\s$€£+-]*\d/.test(cell));
}

/** Refuses a header that is more likely a comment, as `# by hand,sorted`, or mentions one that may be. */
function checkMarkedHeader(
  [first, next]: Row[],
  file: string | undefined,
  options: ReadOptions,
): void {
  const { comment = "#" } = options;
  const [name, ...others] = first!.fields as [string, ...string[]];
  if (!comment || !name.startsWith(comment) || !next) return;
  const hasOtherWidth = first!.fields.length !== next.fields.length;
  // `#,Name` and `#id,name` are common headers.
  if (!name.startsWith(`${comment} `) && !hasOtherWidth) return;
  const option = optionName("headerRow", "--header-row");
  const message = `row ${first!.row} may be a comment that holds the delimiter; give ${option} ` +
    `${next.row} if the header is below it, or ${option} ${first!.row} if it is the header`;
  const place = { file, line: first!.line };
  const isProse = /\s\S+\s+\S/.test(name) ||
    (others[0]?.startsWith(" ") && !next.fields[1]?.startsWith(" "));
  if (isProse && readsAsNames(next)) throw new SheetError("invalid-header", message, place);
  options.onNotice?.(located(message, place));
}

/** Refuses a title that clearly stands above the header, and mentions one that may. */
function checkHeader(rows: Row[], file: string | undefined, options: ReadOptions): void {
  const [first, ...others] = rows as [Row, ...Row[]];
  const mention = (next: Row): void =>
    options.onNotice?.(located(titleAdvice(first, next), { file, line: first.line }));
  const next = others.find(({ fields }) => filledCells(fields).length > 1);
  if (next && mayBeTitle(first, next)) {
    if (readsAsNames(next) && next !== rows.at(-1)) throw titleError(first, next, file);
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
  let transcoder: JsonTranscoder | undefined;
  let hasObjects = false;

  function addObject(fields: string[]): void {
    const object = objects!.format(fields);
    output.addText(isArray ? `${hasObjects ? "," : "["}\n${object}` : `${object}\n`);
    hasObjects = true;
  }

  function settleHeader(): void {
    const { file, dialect } = table;
    if (options.headerRow === undefined) {
      checkMarkedHeader(firstRows, file, options);
      checkHeader(firstRows, file, options);
    }
    const { fields, row, line } = firstRows[0]!;
    let notices = 0;
    objects = new ObjectFormatter(fields, (column, key) => {
      const message = `column ${column} has no name of its own in row ${row}, so its key is ` +
        `${quoted(key)}; if the header is another row, give ${
          optionName("headerRow", "--header-row")
        }`;
      if (notices++ < 3) options.onNotice?.(located(message, { file, line }));
    });
    for (const { fields } of firstRows.slice(1)) addObject(fields);

    if (!hasObjects || !areSingleBytes(dialect.delimiter, dialect.comment)) return;
    const pieces = objects.pieces();
    // The transcoder tells a spacer by the number of names, so a lone name must be the whole header.
    if (pieces.length <= 2 && fields.length !== pieces.length - 1) return;
    if (isArray) pieces[0] = `,\n${pieces[0]}`;
    else pieces[pieces.length - 1] += "\n";
    transcoder = new JsonTranscoder(dialect, pieces, output);
  }

  const reading = { ...options, keepComments: false, dropSplitComments: true };
  const table = await openTable(source, reading, (fields, row, line) => {
    if (row !== options.headerRow && isSpacer(fields, firstRows[0])) return;
    if (objects) addObject(fields);
    else if (firstRows.push({ fields, row, line }) === ROWS_TO_JUDGE) settleHeader();
  });

  await transcodeTable(table, output, () => transcoder);
  if (!objects && firstRows.length > 0) settleHeader();
  if (isArray) output.addText(hasObjects ? "\n]\n" : "[]\n");
  output.flush();
}
