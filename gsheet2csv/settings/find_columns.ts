// Which columns of a settings sheet hold the keys, the values and the comments. A column gets its
// role from an option or a known name, and by its place only where that leaves no choice.
import { quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { SheetError } from "../error.ts";
import type { Row } from "../parse/header.ts";
import { type ColumnKind, isEnvironmentName, isNamed, kindOfColumn } from "./column_names.ts";
import { describeColumn, readsAsName } from "./describe.ts";
import type { SettingsSheetOptions } from "./options.ts";
import type { Reporter } from "./reporter.ts";

/** Each column's index, from 0. */
export interface Columns {
  key: number;
  value: number;
  comment?: number;
  /** It fills the empty cells of `value`. */
  default?: number;
}

type Role = keyof Columns;

const ROLES = ["key", "value", "comment", "default"] as const;
const MAX_LISTED = 12;
/** One word of ASCII, which a comment seldom is. */
const TOKEN = /^[!-~]+$/;
/** What no word holds, as in `8080`, `sk_live`, `/srv` and `a.example`. */
const NO_WORD = /[\d_/@]|\w\.\w/;
/** Names that head values beside a Default or a Username, though they may head keys elsewhere. */
const RIVAL_OF_VALUES = /^(current|actual|effective|override|password|token)s?$/i;

export function optionFor(role: Role): string {
  return optionName(`${role}Column`, `--${role}-column`);
}

/** Whether cells read as variables: 2 for `DB_HOST`, 1 for `db.host`, 0 for `sk_4e` or `prod`. */
function likenessToKeys(cells: string[]): number {
  if (cells.every(isEnvironmentName)) return 0;
  const most = (test: (cell: string) => boolean): boolean =>
    cells.filter(test).length * 2 > cells.length;
  if (most((cell) => /^[A-Z_][A-Z\d_]*$/.test(cell))) return 2;
  return most((cell) => /^[\w.-]+$/.test(cell) && readsAsName(cell)) ? 1 : 0;
}

/** Refuses the column options that no sheet could satisfy. */
export function checkColumnOptions(options: SettingsSheetOptions): void {
  for (const role of ROLES) {
    const column = options[`${role}Column`];
    if (column === undefined || /^[1-9]\d*$/.test(`${column}`)) continue;
    const isName = typeof column === "string" && !/^\s*0*$/.test(column);
    if (isName && options.header !== false) continue;
    const takes = isName ? "a number where there is no header" : "a name or a number from 1";
    throw new SheetError(
      "invalid-option",
      `${optionFor(role)} takes ${takes}, not ${quoted(`${column}`)}`,
    );
  }
}

/** The columns that hold anything, in order. */
export function filledColumns(rows: Row[]): number[] {
  const filled = new Set<number>();
  for (const { fields } of rows) fields.forEach((cell, column) => cell && filled.add(column));
  return [...filled].sort((a, b) => a - b);
}

class ColumnFinder {
  readonly #kinds: (ColumnKind | undefined)[];
  readonly #filled: number[];
  readonly #found: Partial<Columns> = {};

  constructor(readonly header: Row | undefined, readonly data: Row[], readonly report: Reporter) {
    this.#kinds = header?.fields.map(kindOfColumn) ?? [];
    this.#filled = filledColumns(header ? [header, ...data] : data);
  }

  find(options: SettingsSheetOptions): Columns {
    const found = this.#found;
    for (const role of ROLES) {
      const given = options[`${role}Column`];
      if (given !== undefined) found[role] = this.#given(role, given);
    }
    const key = found.key ??= this.#keyByName() ?? this.#keyByPlace();
    const isValueGiven = found.value !== undefined;
    const value = found.value ??= this.#valueByName(key) ?? this.#valueByPlace(key);
    found.comment ??= this.#free("comment")[0];
    if (isValueGiven) return { ...found, key, value };

    if (this.#kinds[value] !== "value") this.#refuseMoreValues(key, value);
    if (this.#goesByPlace() && value === key + 1 && !this.#isTaken(value + 1)) {
      found.comment ??= value + 1;
    }
    return { ...found, key, value };
  }

  /** Key, value and comment, as in the Go tool: without a header, or with a short unknown one. */
  #goesByPlace(): boolean {
    return !this.header || (filledColumns([this.header]).length <= 3 && !this.#kinds.some(Boolean));
  }

  /** The columns of these kinds that have no role yet. */
  #free(...kinds: (ColumnKind | undefined)[]): number[] {
    return this.#filled.filter((column) =>
      kinds.includes(this.#kinds[column]) && !this.#isTaken(column)
    );
  }

  #isTaken(column: number): boolean {
    return ROLES.some((role) => this.#found[role] === column);
  }

  #cells(column: number): string[] {
    return this.data.flatMap(({ fields }) => fields[column] || []);
  }

  #error(problem: string, role: Role): SheetError {
    const named = this.#filled.slice(0, MAX_LISTED).map((column) =>
      describeColumn(this.header, column)
    );
    if (this.#filled.length > MAX_LISTED) named.push("…");
    const list = this.header ? `; the columns are ${named.join(", ")}` : "";
    const message = `${problem}${list}; pick one with ${optionFor(role)}`;
    return this.report.error("invalid-header", message, this.header);
  }

  #ambiguous(role: Role): SheetError {
    return this.#error(`it is not clear which column holds the ${role}s`, role);
  }

  #given(role: Role, given: string | number): number {
    const named = typeof given === "number"
      ? []
      : this.#filled.filter((column) => isNamed(this.header?.fields[column] ?? "", given));
    if (named.length > 1) {
      throw this.#error(`several columns are named ${quoted(`${given}`)}`, role);
    }
    const column = named[0] ?? Number(given) - 1;
    // A column of comments may well be empty, and an empty sheet has its own error.
    const mayBeEmpty = Number.isInteger(column) &&
      (role === "comment" || this.#filled.length === 0);
    if (!this.#filled.includes(column) && !mayBeEmpty) {
      throw this.#error(`there is no column ${quoted(`${given}`)}`, role);
    }
    if (this.#isTaken(column)) throw this.#error(`column ${column + 1} is given twice`, role);
    return column;
  }

  #keyByName(): number | undefined {
    const best = [this.#free("key"), this.#free("name"), this.#free("setting")]
      .find((columns) => columns.length > 0) ?? [];
    const [key] = best;
    if (key === undefined) return undefined;
    const hasValue = this.#free("value").length > 0;
    const isValueKnown = hasValue || this.#found.value !== undefined;
    // Without a Value, the Setting of `Name,Setting` and of `Foo,Setting` heads the values.
    const others = isValueKnown ? this.#free("name", "setting") : this.#free("name");
    const keys = this.#cells(key);
    const own = likenessToKeys(keys);
    const isRival = (column: number): boolean => {
      const cells = this.#cells(column);
      if (cells.length === 0 || cells.join() === keys.join()) return false;
      // In `Name,Key,Prod`, a "key" in capitals or with digits may be the secret.
      const mayBeSecret = own !== 1 && column < key && !isValueKnown;
      return likenessToKeys(cells) > own || (likenessToKeys(cells) === own && mayBeSecret);
    };
    if (best.length > 1 || others.some(isRival)) throw this.#ambiguous("key");
    const followsUnknown = this.#free(undefined).some((column) => column < key);
    return this.#kinds[key] === "setting" && followsUnknown && !hasValue ? undefined : key;
  }

  #keyByPlace(): number {
    const unknown = this.#free(undefined);
    const value = this.#found.value ?? this.#free("value", "setting")[0];
    const before = unknown.filter((column) => column < value!);
    // In `Category,Value,Foo`, nothing else stands before the values.
    if (before.length === 0 && this.#free("label").includes(value! - 1)) return value! - 1;
    const candidates = before.length > 0 ? before : unknown;
    if (this.header && value !== undefined && candidates.length > 1) throw this.#ambiguous("key");
    const key = candidates[0] ?? this.#free("label")[0];
    if (key === undefined && this.#filled.length > 0) throw this.#ambiguous("key");
    return key ?? 0;
  }

  #valueByName(key: number): number | undefined {
    const best = [this.#free("value"), this.#free("setting"), this.#free("other-value")]
      .find((columns) => columns.length > 0) ?? [];
    const [value, rival] = [...best, ...this.#free("environment")];
    if (rival !== undefined) throw this.#ambiguous("value");
    if (value === undefined || ["value", "setting"].includes(this.#kinds[value]!)) return value;
    // In `Key,eu,prod` and `Key,Default,Ours,Note`, the unknown name heads values too.
    const end = Math.max(value, this.#found.comment ?? this.#free("comment")[0] ?? 0);
    if (this.#free(undefined).some((column) => column > key && column < end)) {
      throw this.#ambiguous("value");
    }
    return value;
  }

  #valueByPlace(key: number): number {
    // With no header, or a single column, the value is simply the next cell.
    if ((!this.header || this.#filled.length === 1) && !this.#isTaken(key + 1)) return key + 1;
    const [value, next] = this.#free(undefined);
    // In `Service,Key,Owner`, the "key" may be the secret, and so the value.
    if (value === undefined || value < key) throw this.#ambiguous("value");
    const comment = this.#filled.find((column) =>
      column > key && this.#kinds[column] === "comment"
    );
    if (next === undefined || comment === undefined) return value;
    const isPartedByComments = value < comment && comment < next;
    if (!isPartedByComments) throw this.#ambiguous("value");
    return value;
  }

  /** Refuses `Key,eu,us`: no column is named Value, and another reads as values too. */
  #refuseMoreValues(key: number, value: number): void {
    const names = this.header?.fields ?? [];
    const isRival = (column: number): boolean =>
      RIVAL_OF_VALUES.test(names[column] ?? "") && this.#cells(column).length > 0;
    if (this.#free(undefined).some(isRival)) throw this.#ambiguous("value");

    const column = value + 1;
    const { [key]: keyName = "", [column]: name = "" } = names;
    const isLabel = this.#kinds[column] === "label" &&
      ["other-value", "environment"].includes(this.#kinds[value]!);
    const mayBeValues = name !== "" && !isLabel &&
      this.#free(undefined, "name", "setting", "label").includes(column);
    if (!mayBeValues || value !== key + 1 || this.#found.comment !== undefined) return;
    const cells = this.#cells(column);
    const tokens = cells.filter((cell) => TOKEN.test(cell));
    if (tokens.length * 2 <= cells.length) return;
    // A lone word may well be a comment, unless the header is in English or reads as `Name,eu,us`.
    const isRegion = this.#kinds[key] !== undefined && /^[a-z]{2,3}$/i.test(name);
    if (isRegion || /^keys?$/i.test(keyName) || tokens.some((token) => NO_WORD.test(token))) {
      throw this.#ambiguous("value");
    }
  }
}

/** `data` has the rows that are no comments. */
export function findColumns(
  header: Row | undefined,
  data: Row[],
  options: SettingsSheetOptions,
  report: Reporter,
): Columns {
  return new ColumnFinder(header, data, report).find(options);
}
