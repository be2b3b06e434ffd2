// From an xlsx cell's value and format to the text that it shows, through `numfmt`.
import { quoted } from "../../internal/message.ts";

export interface CellFormat {
  number(value: number): string;
  /** A date that the file spells out in ISO 8601, and does not count in days. */
  isoDate(value: string): string;
  text(value: string): string;
}

const ISO_DATE = "yyyy-mm-dd";
const ISO_DATE_TIME = "yyyy-mm-dd hh:mm";

/**
 * The formats that a file names by a number alone. Some dates take their look from the reader's
 * region, which no file records, and `3/4/2025` could be misread: those are given as ISO 8601.
 */
const BUILT_IN_FORMATS: [ids: number[], code: string][] = [
  [[0], "General"],
  [[1], "0"],
  [[2], "0.00"],
  [[3], "#,##0"],
  [[4], "#,##0.00"],
  [[5, 6], '"$"#,##0;("$"#,##0)'],
  [[7, 8], '"$"#,##0.00;("$"#,##0.00)'],
  [[9], "0%"],
  [[10], "0.00%"],
  [[11], "0.00E+00"],
  [[12], "# ?/?"],
  [[13], "# ??/??"],
  [[14, 27, 28, 29, 30, 31, 36, 50, 51, 52, 53, 54, 57, 58], ISO_DATE],
  [[15], "d-mmm-yy"],
  [[16], "d-mmm"],
  [[17], "mmm-yy"],
  [[18], "h:mm AM/PM"],
  [[19], "h:mm:ss AM/PM"],
  [[20, 32], "h:mm"],
  [[21, 33], "h:mm:ss"],
  [[22], ISO_DATE_TIME],
  [[37, 38], "#,##0;(#,##0)"],
  [[39, 40], "#,##0.00;(#,##0.00)"],
  [[41], '#,##0;(#,##0);"-"'],
  [[42], '"$"#,##0;"$"(#,##0);"$""-"'],
  [[43], '#,##0.00;(#,##0.00);"-"'],
  [[44], '"$"#,##0.00;"$"(#,##0.00);"$""-"'],
  [[45], "mm:ss"],
  [[46], "[h]:mm:ss"],
  [[47], "mm:ss.0"],
  [[48], "##0.0E+0"],
  [[49], "@"],
];

/** The built-in formats that show a date in Japan and Korea, but a time in China. */
const DATE_OR_TIME_IDS = [34, 35, 55, 56];
const [DATE_ID, TIME_ID, DATE_TIME_ID] = [14, 21, 22];

/** Days from the start of the 1900 date system to the start of the 1904 system, and to 1970. */
const DAYS_TO_1904 = 1462;
const DAYS_TO_1970 = 25569;
const MS_PER_DAY = 86_400_000;
/** `_)` and `* `, which only align a cell. The first group passes over `"a_b"`, `\*` and `[…]`. */
const ALIGNMENT = /("[^"]*"|\\.|\[[^\]]*\])|[_*]./g;
/** A bare `/` in a date, which stands for its region's separator. The first group is as above. */
const DATE_SEPARATOR = /("[^"]*"|\\.|\[[^\]]*\]|AM\/PM|A\/P)|\//gi;
/** The region in `[$-407]d/ mmmm` or `[$-de-DE]d/ mmmm`. */
const DATE_REGION = /\[\$-([^\],]+)/;
/** The region in `[$€-407]`. It names the currency's country, and sets no decimal comma. */
const CURRENCY_REGION = /(\[\$[^\]-]*)-[^\]]*\]/g;

/** The bytes for numerals and calendar in `[$-107041E]` (`1`, `07`) or `[$-th-TH,107]`. */
const NUMERALS_AND_CALENDAR = /\[\$[^\]-]*-(?:([\da-f]{1,4})[\da-f]{4}|[^\],]*,([\da-f]+))\]/i;
/** The calendars that `numfmt` shows: the region's default, two Gregorian ones, and Hijri. */
const SHOWN_CALENDARS = [0, 1, 2, 6];
/** `[DBNum1]`, which asks for Chinese, Japanese or Korean numerals. */
const EAST_ASIAN_NUMERALS = /\[DBNum\d\]/i;
/** What is no letter of a date: `"text"`, `\e` and `[Red]`. */
const LITERALS = /"[^"]*"|\\.|\[[^\]]*\]|General/gi;
/** `h:mm` and `"-"h:mm` in `h:mm;"-"h:mm`. */
const SECTIONS = /(?:"[^"]*"|\\.|[^;])+/g;

/** Whether a format asks for a calendar or numerals that `numfmt` passes over. */
function needsOtherCalendarOrNumerals(code: string, hasDate: boolean): boolean {
  const [, inNumber, afterName] = NUMERALS_AND_CALENDAR.exec(code) ?? [];
  const bytes = parseInt(inNumber ?? afterName ?? "0", 16);
  if (bytes >> 8 > 1 || EAST_ASIAN_NUMERALS.test(code)) return true;
  // `g` is an era's name, and `e` the year in it.
  const hasEra = /[ge]/i.test(code.replace(LITERALS, ""));
  return hasDate && (hasEra || !SHOWN_CALENDARS.includes(bytes & 0xff));
}

/**
 * The format for the size of a negative time, whose sign `numfmt` would drop or double. Without a
 * section for it, only the 1904 date system shows one, which is why time sheets use that system.
 */
function negativeTimeFormat(code: string, is1904: boolean): string | undefined {
  if (/\[[<>=]/.test(code)) return undefined;
  const [first, second = "@"] = code.match(SECTIONS)!;
  if (second !== "@") return second;
  return is1904 ? `"-"${first}` : undefined;
}

/** A number without a format. A spreadsheet keeps 15 digits, so 0.1 + 0.2 shows as 0.3. */
function general(value: number): string {
  const size = Math.abs(value);
  if (Number.isInteger(value) && size < 1e15) return String(value);
  const rounded = Number(value.toPrecision(15));
  if (size >= 1e-6 && size < 1e15) return String(rounded);
  const [digits, exponent] = rounded.toExponential().split("e") as [string, string];
  return `${digits}E${exponent[0]}${exponent.slice(1).padStart(2, "0")}`;
}

const GENERAL: CellFormat = { number: general, isoDate: String, text: String };

/** `2025-03-04`, `2025-03-04T12:00:00` or `12:00:00`, as days in the 1900 system. */
function serialOf(iso: string): number {
  if (/^\d\d:/.test(iso)) return Date.parse(`1970-01-01T${iso.replace(/Z$/, "")}Z`) / MS_PER_DAY;
  const inUtc = iso.includes("T") ? iso.replace(/(Z|[+-]\d\d:\d\d)?$/, "Z") : iso;
  return Date.parse(inUtc) / MS_PER_DAY + DAYS_TO_1970;
}

/** Gives a function that finds a format by its number. `custom` has the workbook's own codes. */
export async function loadFormats(
  custom: Map<number, string>,
  is1904: boolean,
  onNotice: (message: string) => void,
): Promise<(id: number) => CellFormat> {
  const numfmt = await import("numfmt");
  const { format, getFormatDateInfo, isDateFormat, isValidFormat } = numfmt;

  /** Spells out what a format leaves to its region, where `numfmt` would differ from Excel. */
  function applyRegion(code: string): string {
    if (!isDateFormat(code)) return code.replace(CURRENCY_REGION, "$1]");
    const region = DATE_REGION.exec(code)?.[1];
    const separator = region && numfmt.getLocale(region)?.format?.dateSep;
    return separator ? code.replace(DATE_SEPARATOR, (_, kept) => kept ?? `"${separator}"`) : code;
  }

  function dateOrTime(): CellFormat {
    const idFor = (value: number): number =>
      Number.isInteger(value) ? DATE_ID : value < 1 ? TIME_ID : DATE_TIME_ID;
    return { ...GENERAL, number: (value) => formatById(idFor(value)).number(value) };
  }

  function compile(id: number): CellFormat {
    if (DATE_OR_TIME_IDS.includes(id) && !custom.has(id)) return dateOrTime();
    const written = custom.get(id) ?? BUILT_IN_FORMATS.find(([ids]) => ids.includes(id))?.[1];
    let code = written?.replace(ALIGNMENT, "$1");
    if (code !== undefined && /^(general|@|)$/i.test(code)) return GENERAL;
    if (code === undefined || !isValidFormat(code)) {
      const name = written === undefined ? `number ${id}` : quoted(written);
      onNotice(`the format ${name} is not known, so its cells are given without it`);
      return GENERAL;
    }
    code = applyRegion(code);
    const { year, month, day, hours, minutes, seconds } = getFormatDateInfo(code);
    const hasDate = year || month || day;
    if (needsOtherCalendarOrNumerals(written!, hasDate)) {
      onNotice(
        `the format ${quoted(written!)} has another calendar or other numerals, so its cells ` +
          "may come out as Gregorian dates in Western digits; to keep them, save the tab as CSV",
      );
    }
    const daysToEpoch = is1904 && hasDate ? DAYS_TO_1904 : 0;
    const isTime = !hasDate && (hours || minutes || seconds);
    const negative = isTime ? negativeTimeFormat(code, is1904) : undefined;
    const show = (value: number): string =>
      (negative && value < 0 ? format(negative, -value) : format(code, value)).trim();
    return {
      number: (value) => show(value + daysToEpoch),
      isoDate: (value) => Number.isNaN(serialOf(value)) ? value : show(serialOf(value)),
      // Only a fourth section, or an `@`, says anything about text.
      text: /@|;.*;.*;/.test(code) ? (value) => format(code, value) : String,
    };
  }

  const compiled = new Map<number, CellFormat>();
  function formatById(id: number): CellFormat {
    if (!compiled.has(id)) compiled.set(id, compile(id));
    return compiled.get(id)!;
  }
  return formatById;
}
