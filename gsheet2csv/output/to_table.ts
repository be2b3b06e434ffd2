// Aligned columns, for a person at a terminal.
import { unicodeWidth } from "@std/cli/unicode-width";
import { escapeControls } from "../../internal/message.ts";
import { isComment } from "../parse/record_parser.ts";
import { openTable, type TableOptions } from "../parse/table.ts";
import type { Source } from "../source/open.ts";
import { type Converted, OutputBuffer, type Write } from "./output_buffer.ts";

const GAP = 2;
/** A longer cell pushes the rest of its own row aside, and does not widen every other row. */
const MAX_COLUMN_WIDTH = 200;
/** About how many characters are held to be measured. Columns may widen after each such batch. */
const BATCH_SIZE = 2 ** 20;
const PRINTABLE_ASCII = /^[ -~]*$/;
/** Besides the control characters, these break a line or turn the text after them around. */
const LAYOUT_CONTROLS = /[\p{Zl}\p{Zp}\p{Bidi_Control}]/gu;

interface Cell {
  text: string;
  width: number;
}

function toCell(field: string): Cell {
  if (PRINTABLE_ASCII.test(field)) return { text: field, width: field.length };
  const text = escapeControls(field).replace(
    LAYOUT_CONTROLS,
    (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  return { text, width: unicodeWidth(text) };
}

/** Streams a source as columns that line up. No cell is cut, and comments take no part in a width. */
export async function writeTable(
  source: Source,
  options: TableOptions,
  write: Write,
): Promise<Converted> {
  const output = new OutputBuffer(write);
  const widths: number[] = [];
  const batch: Cell[][] = [];
  let batchSize = 0;

  function writeBatch(): void {
    for (const cells of batch.splice(0)) {
      const padded = cells.map(({ text, width }, column) =>
        column === cells.length - 1
          ? text
          : text + " ".repeat(Math.max((widths[column] ?? 0) - width, 0) + GAP)
      );
      output.addText(`${padded.join("")}\n`);
    }
    output.flush();
    batchSize = 0;
  }

  const { blocks, parser, dialect, notices } = await openTable(source, options, (fields) => {
    const cells = fields.slice(0, fields.findLastIndex((field) => field !== "") + 1).map(toCell);
    const isData = !isComment(fields, dialect.comment);
    for (const [column, { text, width }] of cells.entries()) {
      if (isData && width <= MAX_COLUMN_WIDTH) {
        widths[column] = Math.max(widths[column] ?? 0, width);
      }
      batchSize += text.length + GAP;
    }
    batch.push(cells);
    if (++batchSize >= BATCH_SIZE) writeBatch();
  });
  for await (const block of blocks) parser.push(block);
  writeBatch();
  return { hasData: notices.hasData };
}
