const UNITS = ["", "K", "M", "G", "T"];

/** `1048576`, `512M`, `512 MB` or `1.5GiB` */
const SIZE = /^(\d+(?:\.\d+)?) ?(?:([KMGT])i?)?B?$/i;

/** A size in bytes, or nothing if the text is no size. Each unit is 1024 of the one before. */
export function parseSize(text: string): number | undefined {
  const [, amount, unit = ""] = SIZE.exec(text.trim()) ?? [];
  const bytes = Math.round(Number(amount) * 1024 ** UNITS.indexOf(unit.toUpperCase()));
  return Number.isSafeInteger(bytes) ? bytes : undefined;
}
