// `gsheet2env --check`: how a file differs from what would be written, by key and never by value.
import { parseEnvFile } from "../../internal/env_file.ts";
import { escapeControls, reasonOf } from "../../internal/message.ts";
import { isShellName } from "../../internal/shell_quote.ts";
import { ifPresent } from "../../internal/stat.ts";
import { COMPOSE_ESCAPES, type EnvFormatName } from "../output/env_formats.ts";

export interface EnvFile {
  text: string;
  values: Record<string, string>;
  format: EnvFormatName;
  mode: number | undefined;
}

/** A line of Docker's format: `KEY=anything`. */
const DOCKER_LINE = /(?<![^\n])[ \t]*(\w+)=([^\r\n]*)/g;

/** `KEY="a \"b\""`, as it is written for Compose, or else the rest of a line that was edited. */
const COMPOSE_LINE = /(?<![^\n])[ \t]*(\w+)=(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|([^\r\n]*))/g;

function readForCompose(text: string): Map<string, string> {
  const marks = new Map(Object.entries(COMPOSE_ESCAPES).map(([mark, escape]) => [escape, mark]));
  const unescape = (value: string): string =>
    value.replace(/\\.|\$\$/g, (escape) => marks.get(escape) ?? escape);
  return new Map(
    [...text.matchAll(COMPOSE_LINE)].map((
      [, key, escaped, literal, bare],
    ) => [key!, literal ?? bare ?? unescape(escaped!)]),
  );
}

/** The variables that the format's reader finds in a file, unless it cannot read it. */
function readVariables(bytes: Uint8Array, format: EnvFormatName): Map<string, string> | undefined {
  if (format === "compose") return readForCompose(new TextDecoder().decode(bytes));
  if (format === "docker") {
    const lines = new TextDecoder().decode(bytes).matchAll(DOCKER_LINE);
    return new Map([...lines].map(([, key, value]) => [key!, value!]));
  }
  try {
    return parseEnvFile(bytes, "", () => undefined, {
      format: format === "dotenv" ? "dotenv" : undefined,
    });
  } catch {
    return undefined;
  }
}

function describeKeys(bytes: Uint8Array, { values, format }: EnvFile): string[] {
  const old = readVariables(bytes, format);
  if (!old) return [`it is no env file for ${format}`];
  const keys = Object.keys(values);
  return Object.entries({
    added: keys.filter((key) => !old.has(key)),
    changed: keys.filter((key) => old.has(key) && old.get(key) !== values[key]),
    removed: [...old.keys()].filter((key) => isShellName(key) && !Object.hasOwn(values, key)),
  }).flatMap(([change, keys]) => keys.length > 0 ? `${change} ${keys.join(", ")}` : []);
}

function findChanges(path: string, wanted: EnvFile): string[] {
  const bytes = ifPresent(() => Deno.readFileSync(path));
  if (!bytes) return ["it does not exist", ...describeKeys(new Uint8Array(), wanted)];
  const isSame = new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes) === wanted.text;
  const changes = isSame ? [] : describeKeys(bytes, wanted);
  if (!isSame && changes.length === 0) changes.push("only its comments, order or quoting");
  if (wanted.mode !== undefined && Deno.build.os !== "windows") {
    const mode = Deno.statSync(path).mode! & 0o777;
    if (mode !== wanted.mode) {
      changes.push(`its mode, from ${mode.toString(8)} to ${wanted.mode.toString(8)}`);
    }
  }
  return changes;
}

/** Throws if writing the file would change it. */
export function checkEnvFile(path: string, wanted: EnvFile): void {
  const name = escapeControls(path);
  let changes: string[];
  try {
    changes = findChanges(path, wanted);
  } catch (cause) {
    throw new Error(`cannot read ${name}: ${reasonOf(cause)}`, { cause });
  }
  if (changes.length === 0) return;
  throw new Error(`${name} would change: ${changes.join("; ")}; run without --check to write it`);
}
