// From a workbook's bytes to its list of tabs, or to the CSV of one.
import { indexOfNeedle } from "@std/bytes/index-of-needle";
import { encodeUtf16 } from "../../internal/encode_utf16.ts";
import { located, quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { SheetError } from "../error.ts";
import { ALL_CELLS, toRange } from "./range.ts";
import { type SheetTab, tabNamed, type TabSelection } from "./sheet_tab.ts";
import type { SourceOptions } from "../source_options.ts";
import { type Chunks, readAtMost, toBytes } from "../bytes/chunks.ts";
import { isCompoundFile } from "../bytes/file_kind.ts";
import { openArchive } from "./archive.ts";
import { csvPieces } from "./csv.ts";
import { damaged, encrypted, fileTooLarge, MAX_FILE_BYTES, MIB } from "./errors.ts";
import { type CellTraits, Grid } from "./grid.ts";
import { odsTabs } from "./ods.ts";
import type { WorkbookTab } from "./tab.ts";
import { xlsxTabs } from "./xlsx.ts";

type NumberedTab = WorkbookTab & SheetTab;

/** An encrypted xlsx file is kept in the container of the old xls format, under a known name. */
function compoundFileError(bytes: Uint8Array): SheetError {
  const name = encodeUtf16("EncryptedPackage", "utf-16le");
  if (indexOfNeedle(bytes, name) !== -1) return encrypted();
  const message = "this is an Excel spreadsheet (xls) of the old kind; save it as xlsx or as CSV";
  return new SheetError("not-csv", message);
}

async function readTabs(chunks: Chunks, signal: AbortSignal | undefined): Promise<NumberedTab[]> {
  const bytes = await readAtMost(chunks, MAX_FILE_BYTES + 1);
  if (bytes.length > MAX_FILE_BYTES) throw fileTooLarge(`is over ${MAX_FILE_BYTES / MIB} MiB`);
  if (isCompoundFile(bytes)) throw compoundFileError(bytes);

  const archive = await openArchive(bytes, signal);
  let tabs: WorkbookTab[];
  if (archive.has("_rels/.rels")) tabs = await xlsxTabs(archive);
  else if (archive.has("mimetype")) tabs = await odsTabs(archive);
  else if (archive.has("Index/Document.iwa")) {
    throw new SheetError("not-csv", "this is a file of Apple Numbers; export it to Excel or CSV");
  } else {
    throw new SheetError("not-csv", "this is a zip archive, and no workbook; unpack it first");
  }
  if (tabs.length === 0) throw damaged("it has no tab with cells");
  return tabs.map((tab, index) => ({ ...tab, gid: String(index) }));
}

function chooseTab(
  tabs: NumberedTab[],
  { gid, sheet, isGoogleGid }: TabSelection,
  onNotice: (message: string) => void,
): NumberedTab {
  if (sheet !== undefined) return tabNamed(tabs, sheet);
  const option = optionName("the sheet option", "--sheet");
  if (gid !== undefined) {
    const tab = isGoogleGid ? tabs.length === 1 && tabs[0] : tabs[Number(gid)];
    if (tab) return tab;
    const message = isGoogleGid
      ? `the URL's gid tells no tab of an uploaded workbook; give ${option} the tab's name`
      : `there is no tab ${gid}; the workbook's tabs are 0 to ${tabs.length - 1}`;
    throw new SheetError("not-found", message);
  }
  const visible = tabs.filter((tab) => !tab.isHidden);
  const tab = visible[0] ?? tabs[0]!;
  if (visible.length > 1) {
    onNotice(
      `reading ${quoted(tab.name)}, the first of ${visible.length} tabs; ${option} picks one`,
    );
  }
  return tab;
}

/** Puts the file's name on the readers' errors. */
async function inFile<T>(file: string | undefined, work: () => Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof SheetError) || error.file !== undefined) throw error;
    throw new SheetError(error.code, error.message, { file, cause: error.cause });
  }
}

export async function listWorkbookTabs(
  chunks: Chunks,
  file: string | undefined,
  { signal }: SourceOptions,
): Promise<SheetTab[]> {
  const tabs = await inFile(file, () => readTabs(chunks, signal));
  return tabs.map(({ name, gid }) => ({ name, gid }));
}

/** The CSV of the tab and the range that the options choose. Any fault is found before it starts. */
export async function workbookToCsv(
  chunks: Chunks,
  file: string | undefined,
  options: SourceOptions & TabSelection & { delimiter: string; wantsTraits?: boolean },
): Promise<{ chunks: Chunks; rowsAbove: number; traits: CellTraits }> {
  const { unformatted = false, wantsTraits = false } = options;
  const onNotice = (message: string): void => options.onNotice?.(located(message, { file }));
  const range = options.range === undefined ? ALL_CELLS : toRange(options.range);
  const grid = new Grid(range, wantsTraits);
  return await inFile(file, async () => {
    const tabs = await readTabs(chunks, options.signal);
    await chooseTab(tabs, options, onNotice).read(grid, { unformatted, onNotice });
    const { rows, traits } = grid.finish();
    return { chunks: toBytes(csvPieces(rows, options.delimiter)), rowsAbove: range.top, traits };
  });
}
