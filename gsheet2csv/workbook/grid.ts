// The cells of one tab, cropped to a range.
import { cellName, type CellRange } from "./range.ts";
import { checkCount, damaged, MAX_CELLS, MAX_CHARACTERS, tabTooLarge } from "./errors.ts";

/** A row that is not empty, and how often it repeats. An empty cell is a hole, or `null`. */
type StoredRow = [row: number, repeats: number, cells: (string | null)[]];

/** Rows are packed in batches of about this many characters. */
const BATCH_SIZE = 8 * 1024;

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
  #batch: StoredRow[] = [];
  #batchSize = 0;
  #cells: string[] = [];
  #rowCharacters = 0;
  #characters = 0;
  #width = 0;
  #height = 0;
  #row = -1;
  #rowRepeats = 0;

  constructor(range: CellRange) {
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
    this.#checkSize(Math.max(this.#height, 1), this.#characters + this.#rowCharacters);
    for (let at = start; at < start + count; at++) this.#cells[at] = text;
  }

  endRow(): void {
    if (this.#cells.length === 0) return;
    const { top, bottom } = this.#range;
    const [start, count] = crop(this.#row, this.#rowRepeats, top, bottom);
    this.#height = start + count;
    this.#characters += this.#rowCharacters * count;
    this.#checkSize(this.#height, this.#characters);
    this.#batch.push([start, count, this.#cells]);
    this.#batchSize += this.#rowCharacters + this.#cells.length;
    if (this.#batchSize >= BATCH_SIZE) this.#packBatch();
    this.#cells = [];
    this.#rowCharacters = 0;
  }

  /** Notes merged cells. Only the first is shown, whatever the others still hold. */
  merge(cells: CellRange): void {
    checkCount("merged ranges", this.#merges.push(cells));
  }

  /** Ends the tab, and gives its rows. As in Google's export, each has the width of the widest. */
  finish(): Iterable<string[]> {
    this.#packBatch();
    return this.#rows(this.#coveredCells());
  }

  #checkSize(height: number, characters: number): void {
    if (this.#width * height > MAX_CELLS) {
      const last = cellName(this.#range.top + height - 1, this.#range.left + this.#width - 1);
      throw tabTooLarge(`reaches ${last}, which makes over ${MAX_CELLS / 1e6} million cells`);
    }
    if (characters > MAX_CHARACTERS) {
      throw tabTooLarge(`holds over ${MAX_CHARACTERS / 1e6} million characters`);
    }
  }

  #packBatch(): void {
    this.#batches.push(new TextEncoder().encode(JSON.stringify(this.#batch)));
    [this.#batch, this.#batchSize] = [[], 0];
  }

  /** A flag for each cell, row after row: whether a merged cell covers it. */
  #coveredCells(): Uint8Array {
    const { top, left } = this.#range;
    const [width, height] = [this.#width, this.#height];
    const covered = new Uint8Array(width * height);
    let area = 0;
    const [bottom, right] = [top + height - 1, left + width - 1];
    for (const merge of this.#merges) {
      const [firstRow, rows] = crop(merge.top, merge.bottom - merge.top + 1, top, bottom);
      const [firstColumn, columns] = crop(merge.left, merge.right - merge.left + 1, left, right);
      if (rows <= 0 || columns <= 0) continue;
      // Some writers list a merge twice, so only an overlap far beyond that is refused.
      if ((area += rows * columns) > 2 * MAX_CELLS) throw damaged("its merged cells overlap");
      for (let row = firstRow; row < firstRow + rows; row++) {
        const holdsFirstCell = row + top === merge.top && firstColumn + left === merge.left;
        const start = row * width + firstColumn;
        covered.fill(1, holdsFirstCell ? start + 1 : start, start + columns);
      }
    }
    return covered;
  }

  *#rows(covered: Uint8Array): Generator<string[], void> {
    const width = this.#width;
    let row = 0;
    for (const batch of this.#batches) {
      const stored: StoredRow[] = JSON.parse(new TextDecoder().decode(batch));
      for (const [start, repeats, cells] of stored) {
        for (; row < start + repeats; row++) {
          const shown: string[] = new Array(width).fill("");
          for (let column = 0; row >= start && column < cells.length; column++) {
            if (!covered[row * width + column]) shown[column] = cells[column] ?? "";
          }
          yield shown;
        }
      }
    }
  }
}
