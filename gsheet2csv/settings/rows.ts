// A settings sheet in memory, up to its limit.
import type { SheetError } from "../error.ts";
import { filledCells, type Row } from "../parse/header.ts";
import { openTable, type Table } from "../parse/table.ts";
import { trim } from "../parse/text.ts";
import type { Source } from "../source/open.ts";
import type { Trait } from "../workbook/grid.ts";
import type { SettingsSheetOptions } from "./options.ts";
import { type Reporter, reporterFor } from "./reporter.ts";

const MAX_BYTES = 16 * 2 ** 20;
const MAX_CELLS = 500_000;

/** What a workbook knows of a cell beyond its text. Other sources know nothing. */
export type RowTraits = (trait: Trait, row: Row, column: number) => boolean;

export function isCommentRow({ fields }: Row): boolean {
  return filledCells(fields)[0]?.startsWith("#") ?? false;
}

/** Reads every row, comments included, with its cells trimmed. */
export async function readRows(
  source: Source,
  options: SettingsSheetOptions,
): Promise<{ rows: Row[]; report: Reporter; traits: RowTraits }> {
  const rows: Row[] = [];
  let bytes = 0;
  let cells = 0;
  const tooLarge = (limit: string): SheetError =>
    report.error(
      "too-large",
      `a sheet of settings may hold ${limit}, and this holds more; see whether it is the right tab`,
    );
  const reading = {
    ...options,
    comment: "#",
    style: "gsheet",
    keepComments: true,
    hasOwnRules: true,
    needsData: true,
    wantsTraits: true,
  } as const;
  const { blocks, parser, file, rowsAbove, traits }: Table = await openTable(
    source,
    reading,
    (fields, row, line) => {
      if ((cells += fields.length) > MAX_CELLS) throw tooLarge("500,000 cells");
      rows.push({ fields: fields.map(trim), row: row + rowsAbove, ordinal: row, line });
    },
  );
  const report = reporterFor(file, options);
  for await (const block of blocks) {
    if ((bytes += block.length) > MAX_BYTES) throw tooLarge("16 MiB");
    parser.push(block);
  }
  return {
    rows,
    report,
    traits: (trait, { ordinal }, column) => traits?.(trait, ordinal - 1, column) ?? false,
  };
}
