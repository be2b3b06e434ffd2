// The cells of one tab, cropped to a range.
import { cellName, type CellRange } from "./range.ts";
import {
  checkCount,
  damaged,
  MAX_CELLS,
  MAX_COLUMNS,
  MAX_ROW_CHARACTERS,
  MAX_TEXT_BYTES,
  MIB,
  tabTooLarge,
} from "./errors.ts";

/** A row that is not empty, and how often it repeats. An empty cell is a hole, or `null`. */
type StoredRow = [row: number, repeats: number, cells: (string | null)[]];

/** The bit for each thing about a cell that its text does not tell. */
const TRAITS = {
  /** A merged cell covers it. */
  covered: 1,
  /** Its row is hidden, by hand or by a filter. */
  hidden: 2,
  /** Its format keeps part of its value from view. */
  masked: 4,
};

export type Trait = keyof typeof TRAITS;

/** Whether a cell has a trait. Rows and columns count from 0, within the range. */
export type CellTraits = (trait: Trait, row: number, column: number) => boolean;

/** More than a sheet of settings has cells. Nothing else asks for traits. */
const MAX_MARKS = 1_000_000;
/** Rows are packed in batches of about this many characters. */
const BATCH_SIZE = 8 * 1024;

const encoder = new TextEncoder();
const decoder = new TextDecoder();

/** The part of `count` places from `start` that lies from `first` to `last`, counted from `first`. */
function crop(start: number, count: number, first: number, last: number): [number, number] {
  const from = Math.max(start, first);
  return [from - first, Math.min(start + count - 1, last) - from + 1];
}

/**
 * Collects a tab before any of it is written, because its width, its merged cells and its checksum
 * are known only at its end. Rows wait as packed bytes, which take little more room than their CSV.
 */
export class Grid {
  readonly #range: CellRange;
  readonly #batches: Uint8Array[] = [];
  readonly #merges: CellRange[] = [];
  readonly #marks: [Trait, CellRange][] = [];
  #batch: StoredRow[] = [];
  #batchSize = 0;
  #cells: string[] = [];
  #rowCharacters = 0;
  #textSize = 0;
  #width = 0;
  #height = 0;
  #row = -1;
  #rowRepeats = 0;

  constructor(range: CellRange, readonly wantsTraits: boolean) {
    this.#range = range;
  }

  /** Starts a row, or several equal ones. Rows and columns count from 0, in the whole tab. */
  startRow(row: number, repeats = 1): void {
    if (!(row >= this.#row + this.#rowRepeats)) throw damaged("its rows are out of order");
    this.#row = row;
    this.#rowRepeats = repeats;
  }

  /** Whether the range holds this cell of the present row, or one of its repeats. */
  wants(column: number, repeats = 1): boolean {
    const { top, left, bottom, right } = this.#range;
    return this.#row <= bottom && this.#row + this.#rowRepeats > top &&
      column <= right && column + repeats > left;
  }

  /** Sets a cell that the grid `wants`, or several equal ones. */
  setCell(column: number, text: string, repeats = 1): void {
    if (text === "") return;
    const [start, count] = crop(column, repeats, this.#range.left, this.#range.right);
    this.#width = Math.max(this.#width, start + count);
    this.#rowCharacters += text.length * count;
    this.#checkArea(Math.max(this.#height, 1));
    if (this.#rowCharacters > MAX_ROW_CHARACTERS) {
      throw tabTooLarge(
        `has over ${MAX_ROW_CHARACTERS / 1e6} million characters in row ${this.#row + 1}`,
      );
    }
    for (let at = start; at < start + count; at++) this.#cells[at] = text;
  }

  endRow(): void {
    if (this.#cells.length === 0) return;
    const { top, bottom } = this.#range;
    const [start, count] = crop(this.#row, this.#rowRepeats, top, bottom);
    this.#height = start + count;
    this.#checkArea(this.#height);
    // The row itself is counted when it is packed.
    this.#addText(this.#rowCharacters * (count - 1));
    this.#batch.push([start, count, this.#cells]);
    this.#batchSize += this.#rowCharacters + this.#cells.length;
    if (this.#batchSize >= BATCH_SIZE) this.#packBatch();
    this.#cells = [];
    this.#rowCharacters = 0;
  }

  /** Notes a trait of cells in the present row, if traits are wanted. */
  mark(trait: Trait, column = 0, repeats = Infinity): void {
    if (!this.wantsTraits || this.#marks.length >= MAX_MARKS) return;
    const [top, bottom] = [this.#row, this.#row + this.#rowRepeats - 1];
    this.#marks.push([trait, { top, bottom, left: column, right: column + repeats - 1 }]);
  }

  /** Notes merged cells. Only the first is shown, whatever the others still hold. */
  merge(cells: CellRange): void {
    checkCount("merged ranges", this.#merges.push(cells));
  }

  /** Ends the tab, and gives its rows. As in Google's export, each has the width of the widest. */
  finish(): { rows: Iterable<string[]>; traits: CellTraits } {
    this.#packBatch();
    const width = this.#width;
    const bits = this.#traitBits();
    const traits: CellTraits = (trait, row, column) =>
      column < width && (bits[row * width + column]! & TRAITS[trait]) !== 0;
    return { rows: this.#rows(traits), traits };
  }

  #checkArea(height: number): void {
    if (this.#width * height <= MAX_CELLS && this.#width <= MAX_COLUMNS) return;
    const last = cellName(this.#range.top + height - 1, this.#range.left + this.#width - 1);
    const limit = this.#width * height > MAX_CELLS
      ? `${MAX_CELLS / 1e6} million cells`
      : `${MAX_COLUMNS.toLocaleString("en")} columns`;
    throw tabTooLarge(`reaches ${last}, which makes over ${limit}`);
  }

  #addText(size: number): void {
    if ((this.#textSize += size) <= MAX_TEXT_BYTES) return;
    throw tabTooLarge(`holds over ${MAX_TEXT_BYTES / MIB} MiB of text`);
  }

  #packBatch(): void {
    const bytes = encoder.encode(JSON.stringify(this.#batch));
    this.#addText(bytes.length);
    this.#batches.push(bytes);
    [this.#batch, this.#batchSize] = [[], 0];
  }

  /** The bits of `TRAITS` for each cell, row after row. */
  #traitBits(): Uint8Array {
    const { top, left } = this.#range;
    const [width, height] = [this.#width, this.#height];
    const bits = new Uint8Array(width * height);

    /** Gives the number of cells that were within the table. */
    function paint(trait: Trait, cells: CellRange): number {
      const [firstRow, rows] = crop(cells.top, cells.bottom - cells.top + 1, top, top + height - 1);
      const [first, columns] = crop(
        cells.left,
        cells.right - cells.left + 1,
        left,
        left + width - 1,
      );
      if (rows <= 0 || columns <= 0) return 0;
      for (let row = firstRow; row < firstRow + rows; row++) {
        for (let at = first; at < first + columns; at++) bits[row * width + at]! |= TRAITS[trait];
      }
      return rows * columns;
    }

    for (const [trait, cells] of this.#marks) paint(trait, cells);
    let area = 0;
    for (const merge of this.#merges) {
      // All but its first cell: the rest of its first row, and the rows below.
      area += paint("covered", { ...merge, bottom: merge.top, left: merge.left + 1 });
      area += paint("covered", { ...merge, top: merge.top + 1 });
      // Some writers list a merge twice, so only an overlap far beyond that is refused.
      if (area > 2 * MAX_CELLS) throw damaged("its merged cells overlap");
    }
    return bits;
  }

  *#rows(traits: CellTraits): Generator<string[], void> {
    const width = this.#width;
    let row = 0;
    for (const batch of this.#batches) {
      const stored: StoredRow[] = JSON.parse(decoder.decode(batch));
      for (const [start, repeats, cells] of stored) {
        for (; row < start + repeats; row++) {
          const shown: string[] = new Array(width).fill("");
          for (let column = 0; row >= start && column < cells.length; column++) {
            if (!traits("covered", row, column)) shown[column] = cells[column] ?? "";
          }
          yield shown;
        }
      }
    }
  }
}
