// The log: a copy of the history, one `ID<tab>NAME` a line, that can be read without a database.
// A repeatable migration is `# repeat CHECKSUM NAME`, which the Go tool takes for a comment.
import { writeAtomically } from "../../internal/atomic_write.ts";
import { decodeText } from "../../internal/decode_text.ts";
import { dirname } from "../../internal/path.ts";
import type { Row } from "../sql/history_line.ts";
import { compareNames } from "./order.ts";
import type { Recorded } from "./state.ts";

export const REPEAT_LINE = "# repeat ";

function readText(path: string): string | undefined {
  try {
    return decodeText(Deno.readFileSync(path), path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}

/** A log that does not exist is empty. */
export function readLog(path: string): Recorded {
  const text = readText(path) ?? "";
  const repeats = text.matchAll(new RegExp(`^${REPEAT_LINE}(\\w{64}) (.*\\S)`, "gm"));
  const rows = text.split(/[\r\n]+/)
    .map((line) => line.replace(/(^|\s)#.*/, "").trim())
    .filter((line) => line !== "")
    .map((line) => {
      const [first, second] = line.split(/\s*\t\s*/);
      return second === undefined ? { name: first! } : { id: first, name: second };
    });
  return { rows, repeats: new Map(repeats.map(([, checksum, name]) => [name!, checksum!])) };
}

export async function writeLog(
  path: string,
  { rows, repeats }: Recorded<Required<Row>>,
): Promise<void> {
  const sorted = rows.toSorted((a, b) => compareNames(a.name, b.name));
  const text = [
    ...sorted.map(({ id, name }) => `${id}\t${name}\n`),
    ...[...repeats].map(([name, checksum]) => `${REPEAT_LINE}${checksum} ${name}\n`),
  ].join("");
  try {
    if (Deno.readTextFileSync(path) === text) return;
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
    Deno.mkdirSync(dirname(path), { recursive: true });
  }
  await writeAtomically(path, text);
}
