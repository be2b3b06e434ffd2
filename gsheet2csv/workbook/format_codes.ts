// What an xlsx file's format codes say, beyond what `numfmt` reads in them.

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
export function needsOtherCalendarOrNumerals(code: string, hasDate: boolean): boolean {
  const [, inNumber, afterName] = NUMERALS_AND_CALENDAR.exec(code) ?? [];
  const bytes = parseInt(inNumber ?? afterName ?? "0", 16);
  if (bytes >> 8 > 1 || EAST_ASIAN_NUMERALS.test(code)) return true;
  // `g` is an era's name, and `e` the year in it.
  const hasEra = /[ge]/i.test(code.replace(LITERALS, ""));
  return hasDate && (hasEra || !SHOWN_CALENDARS.includes(bytes & 0xff));
}

/** The code of a format that a file names by a number alone. */
export function builtInCode(id: number): string | undefined {
  return BUILT_IN_FORMATS.find(([ids]) => ids.includes(id))?.[1];
}

export function withoutAlignment(code: string): string {
  return code.replace(ALIGNMENT, "$1");
}

/** Whether a format counts a duration, as `[h]:mm` does, where `h:mm` is a time of day. */
export function isDuration(code: string): boolean {
  return /\[(h+|m+|s+)\]/i.test(code);
}

/** Spells out what a date's format leaves to its region, where `numfmt` would differ from Excel. */
export function withDateSeparator(
  code: string,
  separatorIn: (region: string) => string | undefined,
): string {
  const region = DATE_REGION.exec(code)?.[1];
  const separator = region && separatorIn(region);
  return separator ? code.replace(DATE_SEPARATOR, (_, kept) => kept ?? `"${separator}"`) : code;
}

export function withoutCurrencyRegion(code: string): string {
  return code.replace(CURRENCY_REGION, "$1]");
}

/**
 * The format for the size of a negative time, whose sign `numfmt` would drop or double. Without a
 * section for it, a duration keeps its sign, and a time of day does so in the 1904 date system.
 */
export function negativeTimeFormat(code: string, is1904: boolean): string | undefined {
  if (/\[[<>=]/.test(code)) return undefined;
  const [first, second = "@"] = code.match(SECTIONS)!;
  if (second !== "@") return second;
  return is1904 || isDuration(code) ? `"-"${first}` : undefined;
}
