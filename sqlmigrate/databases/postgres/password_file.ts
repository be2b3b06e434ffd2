// Finds a password in psql's password file. `pg` can too, but warns that it soon will not.
import { decodeText } from "../../../internal/decode_text.ts";
import { statIfPresent } from "../../../internal/stat.ts";
import { MigrationError } from "../../error.ts";

/** What `pg` hands to a function that stands for the password. */
export interface Login {
  host: string;
  port: number;
  database: string;
  user: string;
}

function defaultFile(): string {
  return Deno.build.os === "windows"
    ? `${Deno.env.get("APPDATA")}\\postgresql\\pgpass.conf`
    : `${Deno.env.get("HOME")}/.pgpass`;
}

function refuse(remedy: string): never {
  throw new MigrationError("connection-failed", `the database asks for a password; ${remedy}`);
}

export function findPassword(
  { host, port, database, user }: Login,
  file: string = defaultFile(),
): string {
  const remedy = `put it in the URL, in PGPASSWORD, or in ${file}`;
  if (!statIfPresent(file)) refuse(remedy);
  if (Deno.build.os !== "windows" && Deno.statSync(file).mode! & 0o077) {
    refuse(`${file} is ignored while others can read it, so run chmod 600 on it`);
  }
  const hosts = host.startsWith("/") ? [host, "localhost"] : [host];
  const wanted = [hosts, [String(port)], [database], [user]];
  const unescape = (field: string): string => field.replace(/\\(.)/g, "$1");
  for (const line of decodeText(Deno.readFileSync(file), file).split(/\r?\n/)) {
    // db.example.com:5432:*:app:pass\:word
    const fields = [...`${line}:`.matchAll(/((?:\\.|[^:\\])*):/gy)].map(([, field]) => field!);
    const matches = (values: string[], index: number): boolean =>
      fields[index] === "*" || values.includes(unescape(fields[index]!));
    if (fields.length > 4 && wanted.every(matches)) return unescape(fields[4]!);
  }
  refuse(remedy);
}
