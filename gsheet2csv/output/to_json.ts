import { located, shown } from "../error.ts";
import type { ReadOptions } from "../options.ts";
import { openTable } from "../parse/table.ts";
import type { Source } from "../source/open.ts";
import { filledCells, mayBeTitle, type Row, titleAdvice, titleError } from "./header.ts";
import { OutputBuffer, type Write } from "./output_buffer.ts";

/** Enough rows to see a title of several lines, the header, and some data. */
const ROWS_TO_JUDGE = 6;
// deno-lint-ignore no-control-regex
const NEEDS_ESCAPES = /["\\\x00-\x1f]/;

/** Turns rows into JSON objects, with a key for every column, however the header falls short. */
class ObjectFormatter {
  readonly #header: string[];
  readonly #onMadeUpKey: (column: number, key: string) => void;
  /** Each column's text up to the inside of its value, such as `","name":"`. */
  readonly #prefixes: string[] = [];
  readonly #taken: Set<string>;
  /** For each name in use, the number that its next duplicate tries first. */
  readonly #nextSuffix = new Map<string, number>();
  /** The columns that every object has: those up to the last that the header names. */
  readonly #width: number;

  constructor(header: string[], onMadeUpKey: (column: number, key: string) => void) {
    this.#header = header.map((name) => name.trim() === "" ? "" : name);
    this.#onMadeUpKey = onMadeUpKey;
    this.#taken = new Set(this.#header);
    this.#width = this.#header.findLastIndex((name) => name !== "") + 1;
  }

  format(fields: string[]): string {
    let width = Math.max(fields.length, this.#width);
    while (width > this.#width && fields[width - 1] === "") width--;
    while (this.#prefixes.length < width) this.#addColumn();
    let text = "";
    for (let column = 0; column < width; column++) {
      const value = fields[column] ?? "";
      text += this.#prefixes[column]! +
        (NEEDS_ESCAPES.test(value) ? JSON.stringify(value).slice(1, -1) : value);
    }
    return width === 0 ? "{}" : `${text}"}`;
  }

  #addColumn(): void {
    const column = this.#prefixes.length + 1;
    const given = this.#header[column - 1] ?? "";
    const name = given || `column_${column}`;
    let key = name;
    let suffix = this.#nextSuffix.get(name) ?? 2;
    if (!given || this.#nextSuffix.has(name)) {
      while (this.#taken.has(key)) key = `${name}_${suffix++}`;
      this.#taken.add(key);
      this.#onMadeUpKey(column, key);
    }
    if (given) this.#nextSuffix.set(name, suffix);
    this.#prefixes.push(`${column === 1 ? "{" : '",'}${JSON.stringify(key)}:"`);
  }
}

/** Refuses a title that clearly stands above the header, and mentions one that may. */
function checkHeader(rows: Row[], file: string | undefined, options: ReadOptions): void {
  const first = rows[0]!;
  const next = rows.find(({ fields }) => filledCells(fields).length > 1);
  if (options.headerRow !== undefined || !next || !mayBeTitle(first, next)) return;
  const readsAsNames = filledCells(next.fields).every((cell) => !/^[\s$€£+-]*\d/.test(cell));
  if (readsAsNames && next !== rows.at(-1)) throw titleError(first, next, file);
  options.onNotice?.(located(titleAdvice(first, next), { file, line: first.line }));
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
  let text = "";
  let count = 0;

  function addObject(fields: string[]): void {
    const object = objects!.format(fields);
    text += isArray ? `${count++ === 0 ? "[" : ","}\n${object}` : `${object}\n`;
  }

  function settleHeader(): void {
    checkHeader(firstRows, file, options);
    const { fields, row, line } = firstRows[0]!;
    let notices = 0;
    objects = new ObjectFormatter(fields, (column, key) => {
      const message = `column ${column} has no name of its own in row ${row}, so its key is ` +
        `${shown(key)}; if the header is another row, give --header-row`;
      if (notices++ < 3) options.onNotice?.(located(message, { file, line }));
    });
    for (const { fields } of firstRows.slice(1)) addObject(fields);
  }

  const reading = { ...options, keepComments: false };
  const { blocks, parser, file } = await openTable(source, reading, (fields, row, line) => {
    if (firstRows.length === 0) {
      if (filledCells(fields).length === 0 && row !== options.headerRow) return;
    } else if (fields.length > 1 && fields.every((field) => field === "")) return;
    if (objects) addObject(fields);
    else if (firstRows.push({ fields, row, line }) === ROWS_TO_JUDGE) settleHeader();
  });

  for await (const block of blocks) {
    parser.push(block);
    output.addText(text);
    output.flush();
    text = "";
  }
  if (!objects && firstRows.length > 0) settleHeader();
  output.addText(text + (!isArray ? "" : count === 0 ? "[]\n" : "\n]\n"));
  output.flush();
}
