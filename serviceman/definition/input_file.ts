// Reading the small text files that users write: config files and env files.
import { concat } from "@std/bytes/concat";
import { decodeText } from "../../internal/decode_text.ts";
import { type EnvFileOptions, parseEnvFile } from "../../internal/env_file.ts";
import { lineOf } from "../../internal/message.ts";
import { fileError, ServiceError } from "../error.ts";
import type { Who } from "../os/account.ts";
import { readAsUser } from "../os/as_user.ts";

const MAX_BYTES = 1024 * 1024;

/** `/dev/stdin`, or `/dev/fd/63` from `<(…)`. Either may stand for an ordinary file. */
export function isDescriptor(file: string): boolean {
  return /^\/(dev|proc)\/(stdin$|(\w+\/)?fd\/)/.test(file);
}

/** Reads in pieces, since a pipe has no size to check first. It stops once it is past the limit. */
function readStart(file: string): Uint8Array {
  // Deno opens /dev/stdin by name only with --allow-all.
  using opened = file === "/dev/stdin" ? undefined : Deno.openSync(file);
  const chunks: Uint8Array[] = [];
  for (let total = 0; total <= MAX_BYTES;) {
    const chunk = new Uint8Array(64 * 1024);
    const length = (opened ?? Deno.stdin).readSync(chunk);
    if (length === null) break;
    chunks.push(chunk.slice(0, length));
    total += length;
  }
  return concat(chunks);
}

function readLimited(file: string, who?: Who): Uint8Array {
  const asUser = who && !isDescriptor(file) ? readAsUser(who, file, MAX_BYTES) : undefined;
  const bytes = asUser ?? readStart(file);
  if (bytes.length <= MAX_BYTES) return bytes;
  const message = `${file} is over the limit of 1 MiB; is it the right file?`;
  throw new ServiceError("invalid-definition", message, { file });
}

function parseFile<T>(file: string, parse: (bytes: Uint8Array) => T, who?: Who): T {
  try {
    return parse(readLimited(file, who));
  } catch (cause) {
    if (!(cause instanceof SyntaxError)) throw fileError("read", file, cause);
    const line = parseInt(cause.message.slice(file.length + 1));
    throw new ServiceError("invalid-definition", cause.message, { cause, file, line });
  }
}

function syntaxMessage(json: string): string {
  try {
    JSON.parse(json);
    return "";
  } catch (error) {
    return (error as SyntaxError).message;
  }
}

/** Where JSON goes wrong. For a stray token V8 does not say, so the text is bisected. */
function faultOffset(json: string, message: string): number {
  // `… in JSON at position 12 (line 2 column 3)`
  const stated = /at position (\d+) \(line/.exec(message)?.[1];
  if (stated) return Number(stated);
  let [sound, faulty] = [0, json.length];
  while (faulty - sound > 1) {
    const middle = (sound + faulty) >> 1;
    if (syntaxMessage(json.slice(0, middle)).endsWith("is not valid JSON")) faulty = middle;
    else sound = middle;
  }
  return sound;
}

export function readJsonFile(file: string): unknown {
  return parseFile(file, (bytes) => {
    const json = decodeText(bytes, file);
    if (json.trim() === "") throw new SyntaxError(`${file}:1: the file is empty`);
    try {
      return JSON.parse(json);
    } catch (error) {
      // V8's message quotes the text around the fault, which may be a password.
      const line = lineOf(json, faultOffset(json, (error as SyntaxError).message));
      throw new SyntaxError(
        `${file}:${line}: not valid JSON; it takes straight double quotes, \\\\ for a backslash, ` +
          "no comments and no comma before a closing bracket",
      );
    }
  });
}

/** With the rights of `who`, where that user can change what the path leads to. */
export function readEnvFile(
  file: string,
  lookup: (name: string) => string | undefined,
  { who, ...options }: EnvFileOptions & { who?: Who },
): Map<string, string> {
  return parseFile(file, (bytes) => parseEnvFile(bytes, file, lookup, options), who);
}
