import type { FormatOptions, ReadOptions } from "../options.ts";
import { openTable } from "../parse/table.ts";
import { endOfLine } from "../parse/whole_lines.ts";
import type { Source } from "../source/open.ts";
import { completeFormat, recordFormatter } from "./csv_record.ts";
import { CsvTranscoder } from "./csv_transcoder.ts";
import { OutputBuffer, type Write } from "./output_buffer.ts";

/** Streams a source as CSV or TSV. Reading and writing use the same comment mark. */
export async function writeCsv(
  source: Source,
  options: ReadOptions & { format: Omit<FormatOptions, "comment"> },
  write: Write,
): Promise<void> {
  const format = completeFormat({ ...options.format, comment: options.comment });
  const formatRecord = recordFormatter(format);
  const output = new OutputBuffer(write);
  const table = await openTable(source, options, (fields) => output.addText(formatRecord(fields)));
  const { blocks, parser, dialect } = table;
  const lane = CsvTranscoder.suits(dialect.delimiter, format) &&
    new CsvTranscoder(dialect.delimiter, format, output);

  for await (const block of blocks) {
    // Where the lane declines line after line, ever more are handed over at once.
    for (let at = 0, skip = 0; at < block.length;) {
      const start = at;
      if (lane && table.mayBypassParser()) {
        at = lane.convert(block, at);
        parser.skipRecords(lane.records);
        if (at === block.length) break;
      }
      skip = at > start ? 0 : skip * 2 + 1;
      const end = endOfLine(block, at + skip);
      parser.push(block.subarray(at, end));
      at = end;
    }
    output.flush();
  }
}
