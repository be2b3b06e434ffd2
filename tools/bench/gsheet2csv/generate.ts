// Writes the same made-up table on every run: ten fields a row, about 95 bytes, CRLF like Google's.
import { writeAllSync } from "../../../internal/output.ts";

const FIRST_NAMES = "Ada Grace Linus Margaret Ken Zoë Barbara José Edsger Radia Tim Al".split(" ");
const LAST_NAMES = "Ng Hopper Müller Lovelace Okafor Ritchie Perlman Kay Silva Smith".split(" ");
const CITIES = "Oslo,New York,Lagos,São Paulo,Denver,Lyon,東京,Pune,Cape Town,Lima,Perth".split(
  ",",
);
const STATES = ["open", "paid", "shipped", "refunded", ""];
const NOTES = ["", "ok", "call back", "gift", "left at door", "n/a"];
const QUOTED_NOTES = [
  "late, again",
  "red, green, blue",
  'the 5" one',
  "no, thanks",
  'a "rush" job',
];

const HEADER = "id,first,last,email,city,date,amount,count,status,note";

function quote(field: string): string {
  return `"${field.replaceAll('"', '""')}"`;
}

/** With `quoting` at "some", 13% of the rows have a quoted field. */
export function generate(path: string, rows: number, quoting: "some" | "all"): void {
  let state = 1;
  const below = (limit: number): number => (state = state * 48271 % 0x7fffffff) % limit;
  const pick = (choices: string[]): string => choices[below(choices.length)]!;
  const twoDigits = (limit: number): string => String(1 + below(limit)).padStart(2, "0");

  using file = Deno.createSync(path);
  let text = `${HEADER}\r\n`;
  for (let id = 1; id <= rows; id++) {
    const needsQuotes = below(100) < 13;
    const fields = [
      String(id),
      pick(FIRST_NAMES),
      pick(LAST_NAMES),
      `customer.${below(10 ** (3 + below(5)))}@mail.example.com`,
      pick(CITIES),
      `20${twoDigits(25)}-${twoDigits(12)}-${twoDigits(28)}`,
      `${below(20000) - 2000}.${twoDigits(99)}`,
      String(below(500)),
      pick(STATES),
      pick(needsQuotes ? QUOTED_NOTES : NOTES),
    ];
    if (quoting === "some" && needsQuotes) fields.push(quote(fields.pop()!));
    text += `${(quoting === "all" ? fields.map(quote) : fields).join(",")}\r\n`;
    if (id % 10_000 === 0 || id === rows) {
      writeAllSync(file, text);
      text = "";
    }
  }
}
