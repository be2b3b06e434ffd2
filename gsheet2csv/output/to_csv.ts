import type { FormatOptions } from "../options.ts";
import { openTable, type TableOptions } from "../parse/table.ts";
import type { Source } from "../source/open.ts";
import { completeFormat, recordFormatter } from "./csv_record.ts";
import { CsvTranscoder } from "./csv_transcoder.ts";
import { type Converted, OutputBuffer, type Write } from "./output_buffer.ts";
import { areSingleBytes, transcodeTable } from "./transcode.ts";

/** Streams a source as CSV or TSV. Reading and writing use the same comment mark. */
export async function writeCsv(
  source: Source,
  options: TableOptions & { format: Omit<FormatOptions, "comment"> },
  write: Write,
): Promise<Converted> {
  const format = completeFormat({ ...options.format, comment: options.comment });
  const formatRecord = recordFormatter(format);
  const output = new OutputBuffer(write);
  const table = await openTable(source, options, (fields) => output.addText(formatRecord(fields)));
  const { delimiter } = table.dialect;
  const transcoder = areSingleBytes(delimiter, format.delimiter, format.comment)
    ? new CsvTranscoder(delimiter, format, output)
    : undefined;
  await transcodeTable(table, output, () => transcoder);
  return { hasData: table.notices.hasData };
}
