// The log: a copy of the history, one `ID<tab>NAME` a line, that can be read without a database.
import { writeAtomically } from "../../internal/atomic_write.ts";
import { decodeText } from "../../internal/decode_text.ts";
import { dirname } from "../../internal/path.ts";
import type { Row } from "../sql/history_line.ts";
import { compareNames } from "./folder.ts";

function readText(path: string): string | undefined {
  try {
    return decodeText(Deno.readFileSync(path), path);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw error;
  }
}

/** A log that does not exist is empty. */
export function readLog(path: string): Row[] {
  return (readText(path) ?? "").split(/[\r\n]+/)
    .map((line) => line.replace(/(^|\s)#.*/, "").trim())
    .filter((line) => line !== "")
    .map((line) => {
      const [first, second] = line.split(/\s*\t\s*/);
      return second === undefined ? { name: first! } : { id: first, name: second };
    });
}

export async function writeLog(path: string, rows: readonly Required<Row>[]): Promise<void> {
  const sorted = rows.toSorted((a, b) => compareNames(a.name, b.name));
  const text = sorted.map(({ id, name }) => `${id}\t${name}\n`).join("");
  try {
    if (Deno.readTextFileSync(path) === text) return;
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
    Deno.mkdirSync(dirname(path), { recursive: true });
  }
  await writeAtomically(path, text);
}
