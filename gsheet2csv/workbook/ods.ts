// An OpenDocument spreadsheet. Beside each value it stores the text that the cell shows.
import { SheetError } from "../error.ts";
import type { Archive } from "./archive.ts";
import { checkCellLength, checkCount, damaged, encrypted, notCalculated } from "./errors.ts";
import type { Grid } from "./grid.ts";
import { isErrorValue } from "./error_values.ts";
import { hidesValue, type TabOptions, type WorkbookTab } from "./tab.ts";
import type { AttributeGetter, XmlHandlers } from "./xml.ts";

/** A `<table:table-cell>`, which may stand for several equal cells in a row. */
interface Cell {
  repeats: number;
  /** `float`, `date`, `string` and so on. A cell that was never filled has none. */
  type?: string;
  /** The stored value. Some writers store no text beside it. */
  value?: string;
  hasFormula: boolean;
  paragraphs: string[];
  length: number;
}

const CONTENT = "content.xml";
const VALUE_ATTRIBUTES: Record<string, string> = {
  boolean: "boolean-value",
  date: "date-value",
  string: "string-value",
  time: "time-value",
};
/** Inside a table, these hold text or tables that belong to no cell, such as a cell's note. */
const NOT_CELL_TEXT = ["annotation", "shapes", "frame", "table"];
const WHITE_SPACE: Record<string, string> = { "s": " ", "tab": "\t", "line-break": "\n" };
/** A format's element: `date-style`, `percentage-style`. */
const DATA_STYLE = /^(number|currency|percentage|date|time)-style$/;
/** The start of `LibreOffice/7.4.7.2$Linux_X86_64`. These programs store text as they show it. */
const SPREADSHEET_PROGRAM = /^\S*\s?(Office|Collabora|Gnumeric|Calligra)/i;
/** `-P1DT2H3M4.5S` */
const DURATION = /^(-?)P(?:(\d{1,9})D)?T?(?:(\d{1,9})H)?(?:(\d{1,9})M)?(?:(\d{1,9}(?:\.\d+)?)S)?$/;
const HOUR_MS = 3_600_000;

function repeatsIn(attribute: AttributeGetter, name: string): number {
  const repeats = Number(attribute(name) ?? 1);
  if (Number.isSafeInteger(repeats) && repeats >= 0) return repeats;
  throw damaged("a count of repeats is no number");
}

function openCell(attribute: AttributeGetter): Cell {
  const type = attribute("value-type");
  return {
    repeats: repeatsIn(attribute, "number-columns-repeated"),
    type,
    value: type && attribute(VALUE_ATTRIBUTES[type] ?? "value"),
    hasFormula: attribute("formula") !== undefined,
    paragraphs: [],
    length: 0,
  };
}

function shownText({ type, value = "", paragraphs }: Cell): string {
  if (paragraphs.length === 0) return type === "boolean" ? value.toUpperCase() : value;
  const text = paragraphs.join("\n");
  // The spaces around a number only align it.
  return type === undefined || type === "string" ? text : text.trim();
}

/** `PT14H05M00S` as `14:05:00` */
function clockTime(duration: string): string {
  const [, sign, days = 0, hours = 0, minutes = 0, seconds = 0] = DURATION.exec(duration) ?? [];
  if (sign === undefined) return duration;
  const ms = Math.round((((+days * 24 + +hours) * 60 + +minutes) * 60 + +seconds) * 1000);
  const afterHours = new Date(ms % HOUR_MS).toISOString().slice("1970-01-01T00".length, -1);
  return sign + String(Math.floor(ms / HOUR_MS)).padStart(2, "0") + afterHours.replace(".000", "");
}

function storedText({ type, value }: Cell, shown: string): string {
  // A formula that failed has a value of 0, and a truth value may be stored as a number.
  if (!value || isErrorValue(shown) || /^(TRUE|FALSE)$/.test(shown)) return shown;
  if (type === "boolean") return value.toUpperCase();
  if (type === "date") return value.replace(/T00:00:00$/, "");
  return type === "time" ? clockTime(value) : value;
}

/** Handlers for the inside of one `<table:table>`. */
function tableHandlers(grid: Grid, unformatted: boolean): Required<XmlHandlers> {
  let [row, nextRow, column] = [0, 0, 0];
  let cell: Cell | undefined;
  let isInParagraph = false;
  let ignoredDepth = 0;

  function append(text: string, count = 1): void {
    checkCellLength(cell!.length += text.length * count);
    cell!.paragraphs[cell!.paragraphs.length - 1] += text.repeat(count);
  }

  function closeCell(cell: Cell): void {
    if (grid.wants(column, cell.repeats)) {
      const isEmpty = !cell.value && cell.paragraphs.length === 0;
      if (isEmpty && cell.hasFormula && cell.type !== "string") throw notCalculated(row, column);
      const shown = shownText(cell);
      grid.setCell(column, unformatted ? storedText(cell, shown) : shown, cell.repeats);
      if (grid.wantsTraits && !unformatted && cell.type !== "boolean") {
        const isMasked = hidesValue(shown, storedText(cell, shown), cell.type === "string");
        if (isMasked) grid.mark("masked", column, cell.repeats);
      }
    }
    column += cell.repeats;
  }

  return {
    open(name, attribute): void {
      if (ignoredDepth > 0 || NOT_CELL_TEXT.includes(name)) {
        ignoredDepth++;
      } else if (isInParagraph) {
        if (Object.hasOwn(WHITE_SPACE, name)) append(WHITE_SPACE[name]!, repeatsIn(attribute, "c"));
      } else if (cell) {
        // Anything else in a cell is a drawing that is anchored there.
        if (name !== "p") return void ignoredDepth++;
        checkCellLength(++cell.length);
        cell.paragraphs.push("");
        isInParagraph = true;
      } else if (name === "table-cell") {
        cell = openCell(attribute);
      } else if (name === "covered-table-cell") {
        const repeats = repeatsIn(attribute, "number-columns-repeated");
        grid.mark("covered", column, repeats);
        column += repeats;
        ignoredDepth++;
      } else if (name === "table-row") {
        [row, column] = [nextRow, 0];
        nextRow += repeatsIn(attribute, "number-rows-repeated");
        grid.startRow(row, nextRow - row);
        if ((attribute("visibility") ?? "visible") !== "visible") grid.mark("hidden");
      }
    },
    text(text): void {
      if (isInParagraph && ignoredDepth === 0) append(text);
    },
    close(name): void {
      if (ignoredDepth > 0) ignoredDepth--;
      else if (name === "p") isInParagraph = false;
      else if (name === "table-row") grid.endRow();
      else if (name === "table-cell" && cell) {
        closeCell(cell);
        cell = undefined;
      }
    },
  };
}

/** Reads the table that is the `ordinal`th of all in the content, from 1. */
function readTable(archive: Archive, ordinal: number, table: Required<XmlHandlers>): Promise<void> {
  let tables = 0;
  /** How many elements are open, from the wanted table down. */
  let depth = 0;
  return archive.readXml(CONTENT, {
    open(name, attribute): void {
      if (depth > 0) {
        depth++;
        table.open(name, attribute);
      } else if (name === "table" && ++tables === ordinal) depth = 1;
    },
    text: table.text,
    close(name): void {
      if (depth > 0 && --depth > 0) table.close(name);
    },
  });
}

async function isFromSpreadsheetProgram(archive: Archive): Promise<boolean> {
  if (!archive.has("meta.xml")) return false;
  let [element, generator] = ["", ""];
  await archive.readXml("meta.xml", {
    open: (name) => element = name,
    text: (text) => generator ||= element === "generator" ? text.trim() : "",
  });
  return SPREADSHEET_PROGRAM.test(generator);
}

/** The tabs of an ods workbook. */
export async function odsTabs(archive: Archive): Promise<WorkbookTab[]> {
  await archive.readXml("META-INF/manifest.xml", {
    open(name): void {
      if (name === "encryption-data") throw encrypted();
    },
  });

  const tabs: WorkbookTab[] = [];
  const hiddenStyles = new Set<string | undefined>();
  const ancestors: string[] = [];
  let style: string | undefined;
  let [tables, isSpreadsheet, hasFormats] = [0, false, false];

  async function read(
    ordinal: number,
    grid: Grid,
    { unformatted, onNotice }: TabOptions,
  ): Promise<void> {
    await readTable(archive, ordinal, tableHandlers(grid, unformatted));
    if (unformatted || !hasFormats || await isFromSpreadsheetProgram(archive)) return;
    onNotice(
      "the program that wrote the workbook may have stored its numbers without their formats; " +
        "open it in a spreadsheet program and save it",
    );
  }

  await archive.readXml(CONTENT, {
    open(name, attribute): void {
      const parent = ancestors.at(-1);
      ancestors.push(name);
      if (name === "spreadsheet") isSpreadsheet = true;
      else if (parent === "automatic-styles") {
        style = attribute("name");
        hasFormats ||= DATA_STYLE.test(name);
      } else if (name === "table-properties" && attribute("display") === "false") {
        checkCount("styles", hiddenStyles.add(style).size);
      } else if (name === "table") {
        const ordinal = ++tables;
        if (parent !== "spreadsheet") return;
        checkCount("tabs", tabs.length + 1);
        tabs.push({
          name: attribute("name") ?? "",
          isHidden: hiddenStyles.has(attribute("style-name")),
          read: (grid, options) => read(ordinal, grid, options),
        });
      }
    },
    close: () => ancestors.pop(),
  });
  if (isSpreadsheet) return tabs;
  const message = "this is an OpenDocument file, but no spreadsheet; give an xlsx, ods or CSV file";
  throw new SheetError("not-csv", message);
}
