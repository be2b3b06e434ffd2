// A server's backup: what its dump program printed, and then two lines of ours. They are comments to
// MySQL's client, and pg_restore never reads that far, so those programs can load the file alone.
//
//   -- {"tables":["notes"],"migrations":["5b1c09de","001_notes"]}
//   -- sql-migrate backup 1: a dump of 2048 bytes; SHA-256 of all above 9f86d0…
import type { Hash } from "node:crypto";
import { writeAllSync } from "../../../internal/output.ts";
import { checkSignature, type Contents, invalidBackup } from "./backups.ts";
import type { Bytes } from "./programs.ts";

export interface Manifest extends Contents {
  /** The accounts that MySQL's views, triggers, routines and events run as. */
  definers?: string[];
}

const LAST_LINE =
  /-- sql-migrate backup 1: a dump of (\d+) bytes; SHA-256 of all above (\w{64})\n$/;
const LONGEST_LAST_LINE = 200;
const CHUNK_BYTES = 1 << 20;

/** Web Crypto cannot hash a stream. */
async function newHash(): Promise<Hash> {
  return (await import("node:crypto")).createHash("sha256");
}

export async function writeDumpFile(path: string, dump: Bytes, manifest: Manifest): Promise<void> {
  using file = Deno.openSync(path, { write: true });
  const hash = await newHash();
  let dumpBytes = 0;
  for await (const chunk of dump) {
    writeAllSync(file, chunk);
    hash.update(chunk);
    dumpBytes += chunk.length;
  }
  const note = `\n-- ${JSON.stringify(manifest)}\n`;
  const sum = hash.update(note).digest("hex");
  writeAllSync(
    file,
    `${note}-- sql-migrate backup 1: a dump of ${dumpBytes} bytes; SHA-256 of all above ${sum}\n`,
  );
}

/** Part of a file, in chunks that share one buffer. */
export async function* readRange(
  path: string,
  start = 0,
  end = Infinity,
): AsyncGenerator<Uint8Array> {
  using file = await Deno.open(path);
  await file.seek(start, Deno.SeekMode.Start);
  const buffer = new Uint8Array(CHUNK_BYTES);
  for (let at = start, count; at < end; at += count) {
    count = await file.read(buffer.subarray(0, Math.min(CHUNK_BYTES, end - at)));
    if (count === null) return;
    yield buffer.subarray(0, count);
  }
}

async function readText(path: string, start: number, end: number): Promise<string> {
  const decoder = new TextDecoder();
  let text = "";
  for await (const chunk of readRange(path, start, end)) {
    text += decoder.decode(chunk, { stream: true });
  }
  return text;
}

/** Reads every byte, and refuses a file that is not as it was written. */
export async function checkDumpFile(path: string, dialect: string): Promise<Manifest> {
  checkSignature(path, dialect);
  const { size } = Deno.statSync(path);
  const found = LAST_LINE.exec(await readText(path, Math.max(0, size - LONGEST_LAST_LINE), size));
  if (!found) {
    throw invalidBackup(path, "this is cut short, or sql-migrate backup did not write it");
  }
  const [lastLine, dumpBytes, sum] = found;
  const end = size - lastLine.length;
  const hash = await newHash();
  for await (const chunk of readRange(path, 0, end)) hash.update(chunk);
  const note = hash.digest("hex") === sum ? await readText(path, Number(dumpBytes), end) : "";
  if (!note.startsWith("\n-- {")) {
    throw invalidBackup(path, "this is damaged: its checksum is wrong");
  }
  return JSON.parse(note.slice("\n-- ".length));
}
