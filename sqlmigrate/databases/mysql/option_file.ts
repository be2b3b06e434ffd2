// Reads the connection from a MySQL or MariaDB option file, such as the one MY_CNF names.
import { decodeText } from "../../../internal/decode_text.ts";
import { reasonOf } from "../../../internal/message.ts";
import type { Settings } from "../common/parameters.ts";
import { MigrationError } from "../../error.ts";
import { pathIn } from "../../migrations/folder.ts";

const CLIENT_GROUPS = /^(client|mysql|client-server|client-mariadb|mariadb-client)$/i;
const ESCAPES: Settings = { b: "\b", n: "\n", r: "\r", s: " ", t: "\t" };
const MAX_INCLUDE_DEPTH = 10;

function parseValue(text: string): string {
  // "a # b" # a comment
  const quoted = /^(['"])((?:\\.|(?!\1).)*)\1\s*(?:#.*)?$/.exec(text);
  const value = quoted?.[2] ?? text.replace(/\s*#.*/, "");
  return value.replace(/\\([bnrst\\'"])/g, (_, letter: string) => ESCAPES[letter] ?? letter);
}

function includedFiles(line: string): string[] {
  const [, isFolder, path] = /^!include(dir)?\s+(.*)/.exec(line) ?? [];
  if (!isFolder) return path ? [path] : [];
  const names = [...Deno.readDirSync(path!)].map(({ name }) => name);
  return names.filter((name) => name.endsWith(".cnf")).sort().map((name) => pathIn(path!, name));
}

function readOptions(path: string, depth: number): Settings {
  const options: Settings = {};
  let group = "";
  for (const line of decodeText(Deno.readFileSync(path), path).split(/\s*[\r\n]\s*/)) {
    for (const file of depth < MAX_INCLUDE_DEPTH ? includedFiles(line.trim()) : []) {
      Object.assign(options, readOptions(file, depth + 1));
    }
    group = /^\s*\[(.*?)\]/.exec(line)?.[1]?.trim() ?? group;
    // port = 3306, or skip-ssl
    const [, name, value = "1"] = /^\s*([\w-]+)\s*(?:=\s*(.*?))?\s*$/.exec(line) ?? [];
    if (!name || !CLIENT_GROUPS.test(group)) continue;
    options[name.toLowerCase().replaceAll("_", "-").replace(/^loose-/, "")] = parseValue(value);
  }
  return options;
}

function isOn(value = ""): boolean {
  return /^(1|on|true)$/i.test(value);
}

function sslMode(options: Settings): string | undefined {
  if (isOn(options["skip-ssl"])) return "DISABLED";
  if (isOn(options["ssl-verify-server-cert"])) return "VERIFY_IDENTITY";
  return options["ssl-mode"] ?? (isOn(options.ssl) && !options["ssl-ca"] ? "REQUIRED" : undefined);
}

/** The file's connection as a `mysql://` URL. `lookup` gives the variables that fill its gaps. */
export function urlOfOptionFile(
  path: string,
  lookup: (name: string) => string | undefined,
): string {
  let options: Settings;
  try {
    options = readOptions(path, 0);
  } catch (cause) {
    const problem = `cannot read ${path}, which MY_CNF names: ${reasonOf(cause)}`;
    throw new MigrationError("invalid-option", problem, { cause });
  }
  const host = options.host ?? lookup("MYSQL_HOST") ?? "localhost";
  const isTcp = options.protocol?.toLowerCase() === "tcp";
  const settings = {
    "host": isTcp && host === "localhost" ? "127.0.0.1" : host,
    "port": options.port ?? lookup("MYSQL_TCP_PORT"),
    "socket": options.socket ?? lookup("MYSQL_UNIX_PORT"),
    "user": options.user,
    "password": options.password ?? lookup("MYSQL_PWD"),
    "dbname": options.database,
    "ssl-mode": sslMode(options),
    "ssl-ca": options["ssl-ca"],
    "ssl-cert": options["ssl-cert"],
    "ssl-key": options["ssl-key"],
    "server-public-key-path": options["server-public-key-path"],
    "get-server-public-key": isOn(options["get-server-public-key"]),
    "enableCleartextPlugin": isOn(options["enable-cleartext-plugin"]),
    // These are refused by name, so that no check of the server is silently left out.
    "ssl-capath": options["ssl-capath"],
    "ssl-crl": options["ssl-crl"],
  };
  const query = Object.entries(settings)
    .flatMap(([name, value]) => value ? `${name}=${encodeURIComponent(value)}` : []);
  return `mysql://?${query.join("&")}`;
}
