// From an xlsx cell's value and format to the text that it shows, through `numfmt`.
import { quoted } from "../../internal/message.ts";
import {
  builtInCode,
  isDuration,
  needsOtherCalendarOrNumerals,
  negativeTimeFormat,
  withDateSeparator,
  withoutAlignment,
  withoutCurrencyRegion,
} from "./format_codes.ts";
import { plainFormat } from "./plain_format.ts";

export interface CellFormat {
  /** Takes the number as the file spells it, which may have more digits than a float holds. */
  number(value: string): string;
  /** A date that the file spells out in ISO 8601, and does not count in days. */
  isoDate(value: string): string;
  text(value: string): string;
}

/** The built-in formats that show a date in Japan and Korea, but a time in China. */
const DATE_OR_TIME_IDS = [34, 35, 55, 56];
const [DATE_ID, TIME_ID, DATE_TIME_ID] = [14, 21, 22];

/** Days from the start of the 1900 date system to the start of the 1904 system, and to 1970. */
const DAYS_TO_1904 = 1462;
const DAYS_TO_1970 = 25569;
const MS_PER_DAY = 86_400_000;
/** A card's or an order's number, which 15 digits would round. */
const LONG_INTEGER = /^-?[1-9]\d{15,}$/;
/** How many results a format remembers. Dates, rates and counts repeat, and `numfmt` is slow. */
const MAX_REMEMBERED = 4096;

/** Each finds a format by its number. */
interface Formats {
  shown(id: number): CellFormat;
  /** Every digit of a number, and a date or a time in ISO 8601. */
  stored(id: number): CellFormat;
}

/** A number without a format. A spreadsheet keeps 15 digits, so 0.1 + 0.2 shows as 0.3. */
function general(written: string): string {
  const value = Number(written);
  const size = Math.abs(value);
  if (Number.isInteger(value) && size < 1e15) return String(value);
  const rounded = Number(value.toPrecision(15));
  if (size >= 1e-6 && size < 1e15) return String(rounded);
  if (size < 1e16 && LONG_INTEGER.test(written) && !written.endsWith("0")) return written;
  const [digits, exponent] = rounded.toExponential().split("e") as [string, string];
  return `${digits}E${exponent[0]}${exponent.slice(1).padStart(2, "0")}`;
}

const GENERAL: CellFormat = { number: general, isoDate: String, text: String };
const STORED: CellFormat = {
  ...GENERAL,
  number: (written) => LONG_INTEGER.test(written) ? written : String(Number(written)),
};

/** Shows a round number of the same length, and puts the integer's own digits in its place. */
function withEveryDigit(written: string, show: (value: number) => string): string {
  const digits = written.replace("-", "");
  const round = "1".padEnd(digits.length, "0");
  const shown = show(Number(written.replace(digits, round)));
  const start = shown.replace(/\D/g, "").indexOf(round);
  if (start === -1) return show(Number(written));
  let at = 0;
  return shown.replace(/\d/g, (digit) => digits[at++ - start] ?? digit);
}

/** Keeps the first `limit` results of a function. */
function remembering<Key, Result>(
  compute: (key: Key) => Result,
  limit = Infinity,
): (key: Key) => Result {
  const results = new Map<Key, Result>();
  return (key) => {
    const result = results.get(key) ?? compute(key);
    if (results.size < limit) results.set(key, result);
    return result;
  };
}

/** `2025-03-04`, `2025-03-04T12:00:00` or `12:00:00`, as days in the 1900 system. */
function serialOf(iso: string): number {
  if (/^\d\d:/.test(iso)) return Date.parse(`1970-01-01T${iso.replace(/Z$/, "")}Z`) / MS_PER_DAY;
  const inUtc = iso.includes("T") ? iso.replace(/(Z|[+-]\d\d:\d\d)?$/, "Z") : iso;
  return Date.parse(inUtc) / MS_PER_DAY + DAYS_TO_1970;
}

/** The ISO 8601 code that shows all of a count of days. */
function isoCodeFor(days: number, isTime: boolean): string {
  const ms = Math.round(days * MS_PER_DAY);
  const fraction = ms % 1000 === 0 ? "" : ".000";
  if (isTime) return `[hh]:mm:ss${fraction}`;
  return ms % MS_PER_DAY === 0 ? "yyyy-mm-dd" : `yyyy-mm-dd"T"hh:mm:ss${fraction}`;
}

/** `custom` has the workbook's own codes, by their numbers. */
export async function loadFormats(
  custom: Map<number, string>,
  is1904: boolean,
  onNotice: (message: string) => void,
): Promise<Formats> {
  const numfmt = await import("numfmt");
  const { format, getFormatDateInfo, isDateFormat, isValidFormat } = numfmt;

  function applyRegion(code: string): string {
    if (!isDateFormat(code)) return withoutCurrencyRegion(code);
    return withDateSeparator(code, (region) => numfmt.getLocale(region)?.format?.dateSep);
  }

  function compile(code: string): CellFormat {
    const { year, month, day, hours, minutes, seconds } = getFormatDateInfo(code);
    const hasDate = year || month || day;
    const daysToEpoch = is1904 && hasDate ? DAYS_TO_1904 : 0;
    const isTime = !hasDate && (hours || minutes || seconds);
    const negative = isTime ? negativeTimeFormat(code, is1904) : undefined;
    const plain = plainFormat(code);
    const showAny = remembering(
      (value: number) =>
        (negative && value < 0 ? format(negative, -value) : format(code, value)).trim(),
      MAX_REMEMBERED,
    );
    const show = (value: number): string => plain?.(value) ?? showAny(value);
    return {
      number: (value) =>
        LONG_INTEGER.test(value) ? withEveryDigit(value, show) : show(Number(value) + daysToEpoch),
      isoDate: (value) => Number.isNaN(serialOf(value)) ? value : show(serialOf(value)),
      // Only a fourth section, or an `@`, says anything about text.
      text: /@|;.*;.*;/.test(code) ? (value) => format(code, value) : String,
    };
  }

  const isDateOrTime = (id: number): boolean => DATE_OR_TIME_IDS.includes(id) && !custom.has(id);

  const shown = remembering((id: number): CellFormat => {
    if (isDateOrTime(id)) {
      const idFor = (value: number): number =>
        Number.isInteger(value) ? DATE_ID : value < 1 ? TIME_ID : DATE_TIME_ID;
      return { ...GENERAL, number: (value) => shown(idFor(Number(value))).number(value) };
    }
    const written = custom.get(id) ?? builtInCode(id);
    const code = written && withoutAlignment(written);
    if (code !== undefined && /^(general|@|)$/i.test(code)) return GENERAL;
    if (code === undefined || !isValidFormat(code)) {
      const name = written === undefined ? `number ${id}` : quoted(written);
      onNotice(`the format ${name} is not known, so its cells are given without it`);
      return GENERAL;
    }
    const { year, month, day } = getFormatDateInfo(code);
    if (needsOtherCalendarOrNumerals(written!, year || month || day)) {
      onNotice(
        `the format ${quoted(written!)} has another calendar or other numerals, so its cells ` +
          "may come out as Gregorian dates in Western digits; to keep them, save the tab as CSV",
      );
    }
    return compile(applyRegion(code));
  });

  const compileIso = remembering(compile);
  const stored = remembering((id: number): CellFormat => {
    const code = withoutAlignment(custom.get(id) ?? builtInCode(id) ?? "");
    if (!isDateOrTime(id) && !(isValidFormat(code) && isDateFormat(code))) return STORED;
    const { year, month, day } = getFormatDateInfo(code);
    const hasDate = year || month || day;
    return {
      ...STORED,
      number(written): string {
        const value = Number(written);
        const isTime = isDuration(code) || (!hasDate && value < 1);
        const iso = compileIso(isoCodeFor(value, isTime)).number(written);
        // A number that is no date at all shows as `######`.
        return iso.startsWith("#") ? STORED.number(written) : iso;
      },
    };
  });

  return { shown, stored };
}
