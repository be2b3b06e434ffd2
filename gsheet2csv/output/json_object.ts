/** A quote, a backslash or a control character. */
// deno-lint-ignore no-control-regex
const NEEDS_ESCAPES = /["\\\x00-\x1f]/;

/** Turns rows into JSON objects, with a key for every column, however the header falls short. */
export class ObjectFormatter {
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
    this.#header = header.map((name) => name.trim());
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

  /** The text around the values of an object that has just the header's columns. */
  pieces(): string[] {
    while (this.#prefixes.length < this.#width) this.#addColumn();
    return [...this.#prefixes.slice(0, this.#width), '"}'];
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
