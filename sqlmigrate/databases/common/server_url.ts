import { MigrationError } from "../../error.ts";

/** The parts of a connection URL by name, with its query's parameters among them. */
export type Settings = Partial<Record<string, string>>;

const HOST = /(?<host>\[[^\]]*\]|[^:/?@]*)(?::(?<port>\d*))?/.source;
const REST = /(?:\/(?<dbname>[^?@]*))?(?:\?(?<query>(?:[\w.-]+=[^&]*&?)*))?$/.source;
const PROPER = new RegExp(`^\\w+://(?:(?<user>[^:/?]*)(?::(?<password>[^/?]*))?@)?${HOST}${REST}`);
/** For a password that was pasted in with its `/` or `?` unencoded. */
const PASTED = new RegExp(`^\\w+://(?<user>[^:/?]*):(?<password>.*)@${HOST}${REST}`);

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    // It was never encoded, so its `%` means itself.
    return text;
  }
}

/** Unlike `URL`, this takes any password as typed, and never puts the URL in an error. */
export function parseServerUrl(url: string): Settings {
  const { query = "", ...parts } = (PROPER.exec(url) ?? PASTED.exec(url))?.groups ?? {};
  if (parts.host === undefined) {
    const form = `${/^\w+/.exec(url)}://USER:PASSWORD@HOST:PORT/DATABASE`;
    throw new MigrationError("invalid-option", `the database URL is not of the form ${form}`);
  }
  parts.host = parts.host.replace(/^\[(.*)\]$/, "$1");
  const parameters = query.split("&").map((pair) => pair.split(/=(.*)/s));
  return Object.fromEntries(
    [...Object.entries(parts), ...parameters]
      .filter(([, value]) => value)
      .map(([name, value]) => [name, decode(value!)]),
  );
}

export function readPem(path: string | undefined): string | undefined {
  try {
    return path === undefined ? undefined : Deno.readTextFileSync(path);
  } catch (cause) {
    throw new MigrationError("invalid-option", `cannot read the TLS file ${path}`, { cause });
  }
}
