// Which columns of a settings sheet hold the keys, the values and the comments.
import { quoted } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { SheetError } from "../error.ts";
import type { Row } from "../parse/header.ts";
import { type ColumnKind, isNamed, kindOfColumn } from "./column_names.ts";
import type { SettingsSheetOptions } from "./options.ts";
import type { Reporter } from "./reporter.ts";
import { isCommentRow } from "./rows.ts";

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

/** What most of a column's cells look like: `8080`, `red`, or `where it listens`. */
function lookOf(cells: string[]): "values" | "words" | "sentences" {
  const tokens = cells.filter((cell) => TOKEN.test(cell));
  if (tokens.length * 2 <= cells.length) return "sentences";
  return tokens.some((token) => NO_WORD.test(token)) ? "values" : "words";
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
    this.#body = body.filter((row) => !isCommentRow(row));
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
    if (!wasPicked) this.#mentionValueElsewhere(value);
    return { key, value, comment: found.comment };
  }

  /** In `Key,Value,Secret` or `Key,Value,Default`, a row may have its value in the other column. */
  #mentionValueElsewhere(value: number): void {
    const others = this.#free("other-value");
    for (const row of this.#body) {
      const other = row.fields[value] ? undefined : others.find((column) => row.fields[column]);
      if (other === undefined) continue;
      const message = `row ${row.row} has an empty value, and its ${quoted(this.#names[other]!)} ` +
        `is not used; move that over, or give ${optionFor("value")} ${value + 1} to confirm it`;
      return this.#report.notice(message, row);
    }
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
    // In `Category,Value,Foo`, nothing else stands before the values.
    if (before.length === 0 && this.#free("label").includes(value! - 1)) return value! - 1;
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
    if (value === undefined || ["value", "setting"].includes(this.#kinds[value]!)) return value;
    // In `Key,eu,prod` and `Key,Default,Ours,Note`, the unknown name heads values too.
    const end = Math.max(value, this.#found.comment ?? this.#free("comment")[0] ?? 0);
    if (this.#free(undefined).some((column) => column > key && column < end)) {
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
    // In `Service,Key,Owner`, the "key" may be the secret, and so the value.
    const followsUnnamed = this.#free(undefined)[0]! < key;
    if (unnamed.length === 0 || followsUnnamed || (comment !== undefined && rivals.length > 1)) {
      throw this.#doubt("value");
    }
    return unnamed[0]!;
  }

  /** The column after the values, unless it may hold values too: those could be secrets. */
  #commentByPlace(key: number, value: number, wasPicked: boolean): number | undefined {
    const column = value + 1;
    const holdsValues = ["value", "other-value", "environment"].includes(this.#kinds[column]!);
    if (value !== key + 1 || this.#isTaken(column) || holdsValues) return undefined;
    const cells = this.#body.map(({ fields }) => fields[column] ?? "").filter((cell) => cell);
    const look = lookOf(cells);
    const isValueSure = this.#kinds[value] === "value";
    if (wasPicked) return isValueSure && look !== "values" ? column : undefined;
    if (!this.#header) return column;

    const { [key]: keyName = "", [column]: name = "" } = this.#names;
    const isRival = !isValueSure && name !== "" && cells.length > 0;
    // A lone word may well be a comment, unless the header is in English or reads as `Name,eu,us`.
    const isCode = this.#kinds[key] !== undefined && /^[a-z]{2,3}$/i.test(name);
    const wordsAreValues = isCode || /^keys?$/i.test(keyName);
    if (isRival && (look === "values" || (look === "words" && wordsAreValues))) {
      throw this.#doubt("value");
    }
    // A header in English would have a name for its comments that is known.
    const mayBeEnglish = /^(key|variable)s?$/i.test(keyName);
    if (this.#kinds[column] === undefined && (look === "values" || (isRival && mayBeEnglish))) {
      const message = `column ${column + 1} is taken for comments, but may hold values; ` +
        `to settle it, give ${optionFor("value")} or ${optionFor("comment")}`;
      this.#report.notice(message, this.#header);
    }
    return column;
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
