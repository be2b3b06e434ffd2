import { located, quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { openTable, type Table, type TableOptions } from "../parse/table.ts";
import type { Source } from "../source/open.ts";
import { filledCells, type Row } from "../parse/header.ts";
import { checkHeader, ROWS_TO_JUDGE } from "./json_header.ts";
import { ObjectFormatter } from "./json_object.ts";
import { JsonTranscoder } from "./json_transcoder.ts";
import { type Converted, OutputBuffer, type Write } from "./output_buffer.ts";
import { areSingleBytes, transcodeTable } from "./transcode.ts";

/** Whether a row is only there for the eye. In a table of one column, an empty cell is data. */
function isSpacer(fields: string[], header: Row | undefined): boolean {
  if (!header) return filledCells(fields).length === 0;
  if (fields.length > 1) return fields.every((field) => field === "");
  return header.fields.length > 1 && fields[0]!.trim() === "";
}

/** Streams a source as a JSON array of objects, or as one object a line. */
export async function writeJson(
  source: Source,
  options: TableOptions & { format: "json" | "ndjson" },
  write: Write,
): Promise<Converted> {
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
    checkHeader(firstRows, file, options);
    const { fields, row, line } = firstRows[0]!;
    const option = optionName("headerRow", "--header-row");
    let notices = 0;
    objects = new ObjectFormatter(fields, (column, key) => {
      const message = `column ${column} has no name of its own in row ${row}, so its key is ` +
        `${quoted(key)}; if the header is another row, give ${option}`;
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
  const table: Table = await openTable(source, reading, (fields, row, line) => {
    if (row !== options.headerRow && isSpacer(fields, firstRows[0])) return;
    if (objects) addObject(fields);
    else {
      firstRows.push({ fields, row: row + table.rowsAbove, ordinal: row, line });
      if (firstRows.length === ROWS_TO_JUDGE) settleHeader();
    }
  });

  await transcodeTable(table, output, () => transcoder);
  if (!objects && firstRows.length > 0) settleHeader();
  if (isArray) output.addText(hasObjects ? "\n]\n" : "[]\n");
  output.flush();
  return { hasData: hasObjects };
}
