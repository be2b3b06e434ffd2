// Which columns of a settings sheet hold the keys, the values and the comments.
import { quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { SheetError } from "../error.ts";
import type { Row } from "../parse/header.ts";
import { type ColumnKind, isNamed, kindOfColumn } from "./column_names.ts";
import type { SettingsSheetOptions } from "./options.ts";
import type { Reporter } from "./rows.ts";

/** Each column's index, from 0. */
export interface Columns {
  key: number;
  value: number;
  comment?: number;
}

type Role = keyof Columns;

const ROLES = ["key", "value", "comment"] as const;
const MAX_LISTED = 12;
/** `8080`, `sk_live_4e`, `https://a.example`: one word of ASCII, which a comment seldom is. */
const TOKEN = /^[!-~]+$/;
/** What no word holds, as in `8080`, `sk_live`, `/srv` and `a.example`. */
const NO_WORD = /[\d_/@]|\w\.\w/;

function optionFor(role: Role): string {
  return optionName(`${role}Column`, `--${role}-column`);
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

/** Gives out the roles: first as the options say, then by the header's names, and last by place. */
class ColumnFinder {
  readonly #header: Row | undefined;
  readonly #names: string[];
  readonly #kinds: (ColumnKind | undefined)[];
  readonly #body: Row[];
  readonly #report: Reporter;
  /** The columns that hold anything, in order. */
  readonly #used: number[];
  readonly #found: Partial<Columns> = {};

  constructor(header: Row | undefined, body: Row[], report: Reporter) {
    this.#header = header;
    this.#names = header?.fields ?? [];
    this.#kinds = this.#names.map(kindOfColumn);
    this.#body = body.filter(({ fields }) => !fields.find((cell) => cell)?.startsWith("#"));
    this.#report = report;
    const used = new Set<number>();
    for (const { fields } of header ? [header, ...this.#body] : this.#body) {
      fields.forEach((cell, column) => cell && used.add(column));
    }
    this.#used = [...used].sort((a, b) => a - b);
  }

  find(options: SettingsSheetOptions): Columns {
    const found = this.#found;
    for (const role of ROLES) {
      const given = options[`${role}Column`];
      if (given !== undefined) found[role] = this.#given(role, given);
    }
    const key = found.key ??= this.#keyByName() ?? this.#keyByPlace();
    const value = found.value ??= this.#valueByName(key) ?? this.#valueByPlace(key);
    const wasPicked = options.valueColumn !== undefined;
    found.comment ??= this.#free("comment")[0] ?? this.#commentByPlace(key, value, wasPicked);
    return { key, value, comment: found.comment };
  }

  /** The columns of these kinds that have no role yet. */
  #free(...kinds: (ColumnKind | undefined)[]): number[] {
    return this.#used
      .filter((column) => kinds.includes(this.#kinds[column]) && !this.#isTaken(column));
  }

  #isTaken(column: number): boolean {
    return ROLES.some((role) => this.#found[role] === column);
  }

  #error(problem: string, role: Role): SheetError {
    const named = this.#used.slice(0, MAX_LISTED)
      .map((column) => `${column + 1} ${quoted(this.#names[column] ?? "")}`);
    if (this.#used.length > MAX_LISTED) named.push("…");
    const list = this.#header ? `; the columns are ${named.join(", ")}` : "";
    const message = `${problem}${list}; pick one with ${optionFor(role)}`;
    return this.#report.error("invalid-header", message, this.#header);
  }

  #doubt(role: Role): SheetError {
    return this.#error(`it is not clear which column holds the ${role}s`, role);
  }

  #given(role: Role, given: string | number): number {
    const named = typeof given === "number"
      ? []
      : this.#used.filter((column) => isNamed(this.#names[column] ?? "", given));
    if (named.length > 1) {
      throw this.#error(`several columns are named ${quoted(`${given}`)}`, role);
    }
    const column = named[0] ?? Number(given) - 1;
    // A column of comments may well be empty, and an empty sheet has its own error.
    const mayBeEmpty = Number.isInteger(column) && (role === "comment" || this.#used.length === 0);
    if (!this.#used.includes(column) && !mayBeEmpty) {
      throw this.#error(`there is no column ${quoted(`${given}`)}`, role);
    }
    if (this.#isTaken(column)) throw this.#error(`column ${column + 1} is given twice`, role);
    return column;
  }

  #keyByName(): number | undefined {
    for (const kind of ["key", "name", "setting"] as const) {
      const columns = this.#free(kind);
      if (columns.length > 1) throw this.#doubt("key");
      // In `Foo,Setting`, the setting is the value.
      const followsKey = kind === "setting" && this.#free(undefined)[0]! < columns[0]! &&
        this.#free("value").length === 0;
      if (columns.length === 1 && !followsKey) return columns[0];
    }
  }

  #keyByPlace(): number {
    const unnamed = this.#free(undefined);
    const value = this.#found.value ?? this.#free("value", "setting")[0];
    const before = unnamed.filter((column) => column < value!);
    const candidates = before.length > 0 ? before : unnamed;
    if (this.#header && value !== undefined && candidates.length > 1) throw this.#doubt("key");
    const key = candidates[0] ?? this.#free("label")[0];
    if (key === undefined && this.#used.length > 0) throw this.#doubt("key");
    return key ?? 0;
  }

  #valueByName(key: number): number | undefined {
    const [plain = []] = [this.#free("value"), this.#free("setting"), this.#free("other-value")]
      .filter((columns) => columns.length > 0);
    const columns = [...plain, ...this.#free("environment")];
    if (columns.length > 1) throw this.#doubt("value");
    const [value] = columns;
    // In `Key,eu,prod`, the column without a known name holds values too.
    const isSure = ["value", "setting"].includes(this.#kinds[value!]!);
    if (!isSure && this.#free(undefined).some((column) => column > key && column < value!)) {
      throw this.#doubt("value");
    }
    return value;
  }

  #valueByPlace(key: number): number {
    const after = this.#used.filter((column) => column > key);
    const unnamed = this.#free(undefined).filter((column) => column > key);
    // With no names at all, or a single column, the value is simply the next cell.
    const saysNothing = !this.#header || this.#used.length === 1;
    if (saysNothing && !this.#isTaken(key + 1)) return key + 1;
    const [comment] = after.filter((column) => this.#kinds[column] === "comment");
    // Two columns before the comments, or two after them, leave it open.
    const rivals = unnamed.filter((column) => column < comment! === unnamed[0]! < comment!);
    if (unnamed.length === 0 || (comment !== undefined && rivals.length > 1)) {
      throw this.#doubt("value");
    }
    return unnamed[0]!;
  }

  /** The column after the values, unless it may hold values too: those could be secrets. */
  #commentByPlace(key: number, value: number, wasPicked: boolean): number | undefined {
    const column = value + 1;
    const holdsValues = ["value", "other-value", "environment"].includes(this.#kinds[column]!);
    if (value !== key + 1 || this.#isTaken(column) || holdsValues) return undefined;
    if (this.#kinds[value] === "value") return column;
    if (wasPicked) return undefined;
    if (this.#names[column] && this.#readsAsValues(column, key)) throw this.#doubt("value");
    return column;
  }

  #readsAsValues(column: number, key: number): boolean {
    const cells = this.#body.map(({ fields }) => fields[column] ?? "").filter((cell) => cell);
    const tokens = cells.filter((cell) => TOKEN.test(cell));
    if (tokens.length * 2 <= cells.length) return false;
    if (tokens.some((token) => NO_WORD.test(token))) return true;
    // A lone word may well be a comment, unless the header is in English or reads as `Name,eu,us`.
    const isCode = this.#kinds[key] !== undefined && /^[a-z]{2,3}$/i.test(this.#names[column]!);
    return isCode || /^keys?$/i.test(this.#names[key]!);
  }
}

export function findColumns(
  header: Row | undefined,
  body: Row[],
  options: SettingsSheetOptions,
  report: Reporter,
): Columns {
  return new ColumnFinder(header, body, report).find(options);
}
