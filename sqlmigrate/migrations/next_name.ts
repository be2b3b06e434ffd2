// Names a new migration so that it sorts after every other, whatever scheme those follow.
import { MigrationError } from "../error.ts";
import { compareNames } from "./order.ts";

const NUMBER_STEP = 1000;
const HIGHEST_NUMBER = 999_999;
/** `z`, `2026-01-02`, `001000` and `words` in `z2026-01-02-001000_words`. */
const DATED = /^(.*?)(\d{4}-\d\d-\d\d)-(\d{6})[^_]*_(.*)/s;
/** `20260102030405` */
const TIMESTAMP = /^2\d{13}$/;

/** Our own scheme: the day, and that day's next thousand. */
function datedName(names: string[], lead: string, day: string, description: string): string {
  let highest = 0;
  for (const name of names.filter((name) => name.startsWith(`${lead}${day}-`))) {
    // `001000` and `words` in `001000_words`.
    const [, number = 0, words] = /^(\d+)[^_]*_(.*)/.exec(name.slice(`${lead}${day}-`.length)) ??
      [];
    if (words === description) {
      throw new MigrationError("invalid-option", `${name} already exists; choose other words`);
    }
    highest = Math.max(highest, Number(number));
  }
  const number = highest - highest % NUMBER_STEP + NUMBER_STEP;
  if (number > HIGHEST_NUMBER) {
    throw new MigrationError("invalid-option", `${day} has no number left; renumber its files`);
  }
  return `${lead}${day}-${String(number).padStart(6, "0")}_${description}`;
}

/** The time in UTC after a timestamp, as other tools write it, and else one more. */
function nextNumber(digits: string, now: Temporal.ZonedDateTime): string {
  const time = now.toInstant().toString().replace(/\D/g, "").slice(0, 14);
  if (TIMESTAMP.test(digits) && time > digits) return time;
  return String(BigInt(digits) + 1n).padStart(digits.length, "0");
}

export function nextName(
  names: string[],
  description: string,
  now: Temporal.ZonedDateTime,
): string {
  const today = now.toPlainDate().toString();
  const last = names.toSorted(compareNames).at(-1) ?? "";
  const sortsLast = (name: string): boolean => compareNames(name, last) > 0;

  const [, lead, day] = DATED.exec(last) ?? [];
  // A colleague's day may be ahead of ours.
  if (day) return datedName(names, lead!, day > today ? day : today, description);
  const digits = /^\d+/.exec(last)?.[0];
  const usual = datedName(names, "", today, description);
  // Next year our own scheme would sort after a timestamp, but only until the one after that.
  if (sortsLast(usual) && !TIMESTAMP.test(digits ?? "")) return usual;
  const numbered = digits && `${nextNumber(digits, now)}_${description}`;
  if (numbered && sortsLast(numbered)) return numbered;
  // A `z` sorts after digits, capitals and `_`.
  const marked = `z${usual}`;
  return sortsLast(marked) ? marked : `${last}z${usual}`;
}
