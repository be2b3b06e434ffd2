import { MigrationError } from "../../error.ts";
import { decodeAll, type Settings, splitQuery } from "./parameters.ts";

/** `db.example.com:5432`, or `[::1]`. */
const HOST = /(?<host>\[[^\]]*\]|[^:/?@]*)(?::(?<port>\d*))?/.source;
/** `/app?sslmode=require` */
const REST = /(?:\/(?<dbname>[^?@]*))?(?:\?(?<query>(?:[\w.-]+(?:=[^&]*)?(?:&|$))*))?$/.source;
/** `postgres://app:secret@db.example.com:5432/app` */
const PROPER = new RegExp(`^\\w+://(?:(?<user>[^:/?]*)(?::(?<password>[^/?]*))?@)?${HOST}${REST}`);
/** For a password that was pasted in with its `/` or `?` unencoded. */
const PASTED = new RegExp(`^\\w+://(?<user>[^:/?]*):(?<password>.*)@${HOST}${REST}`);

/** Unlike `URL`, this takes any password as typed, and never puts the URL in an error. */
export function parseServerUrl(url: string): Settings {
  const { query = "", ...parts } = (PROPER.exec(url) ?? PASTED.exec(url))?.groups ?? {};
  if (parts.host === undefined) {
    const form = `${/^\w+/.exec(url)}://USER:PASSWORD@HOST:PORT/DATABASE`;
    throw new MigrationError("invalid-option", `the database URL is not of the form ${form}`);
  }
  // In `password=a&b`, the `b` would be named as a parameter that is not supported.
  if (/(^|&)password=[^&]*&[^&=]+(&|$)/.test(query)) {
    throw new MigrationError("invalid-option", "write & as %26 in the database URL's password");
  }
  parts.host = parts.host.replace(/^\[(.*)\]$/, "$1");
  return decodeAll([...Object.entries(parts).filter(([, value]) => value), ...splitQuery(query)]);
}

export function readPem(path: string | undefined): string | undefined {
  try {
    return path === undefined ? undefined : Deno.readTextFileSync(path);
  } catch (cause) {
    throw new MigrationError("invalid-option", `cannot read the key or certificate file ${path}`, {
      cause,
    });
  }
}
