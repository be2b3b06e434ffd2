// Reads `sqlite:PATH`, `sqlite://PATH` and SQLite's own `file:` URIs.
import { quoted } from "../../../internal/message.ts";
import { MigrationError } from "../../error.ts";
import {
  applyRules,
  choose,
  decodeAll,
  type ParameterRules,
  POOL_PARAMETERS,
  splitQuery,
} from "../common/parameters.ts";

export const IN_MEMORY = ":memory:";

export interface SqliteUrl {
  path: string;
  /** `rwc` may make the file, `rw` may not, and `ro` only reads. */
  mode: "rwc" | "rw" | "ro";
  /** The file that release 0.1 used, which took the parameters for part of the name. */
  misnamedPath?: string;
}

/** What Go's drivers set on an application's connection. A migration has settings of its own. */
const CONNECTION_PRAGMAS = `foreign_keys fk busy_timeout timeout journal_mode journal synchronous
  sync cache_size temp_store mmap_size txlock loc time_format`.split(/\s+/);

const RULES: ParameterRules = {
  honoured: ["mode"],
  translated: {},
  harmless: [...POOL_PARAMETERS, ...CONNECTION_PRAGMAS, "cache"],
};

/** Every parameter that is not refused. */
export const SQLITE_PARAMETERS: readonly string[] = [...RULES.honoured, ...RULES.harmless];

/** A URL for a path, whatever characters it has. The `sqlite3` client takes a `file:` URI too. */
export function urlOfPath(path: string): string {
  if (/^file:/i.test(path)) return path;
  return path.includes("?") ? `file:${encodeURIComponent(path)}` : `sqlite://${path}`;
}

function pathOfUri(uri: string): string {
  const [, host, path] = /^file:(?:\/\/([^/]*))?([^#]*)/is.exec(uri)!;
  if (host && host !== "localhost") {
    const problem = `the database URL names the host ${
      quoted(host)
    }; write file:PATH or file:///PATH`;
    throw new MigrationError("invalid-option", problem);
  }
  // /C:/data/app.db
  return decodeAll([["path", path]]).path!.replace(/^\/(?=[a-z]:)/i, "");
}

export function readSqliteUrl(url: string): SqliteUrl {
  const whole = url.replace(/^sqlite3?:(\/\/)?/i, "");
  const [place = "", query] = whole.split(/\?(.*)/s);
  // _pragma=busy_timeout(5000) is judged by the pragma's own name.
  const pairs = splitQuery((query ?? "").replace(/\b_pragma=/g, "_"))
    .map(([name, value]) => [name!.replace(/(\(|%28|%3D).*/i, ""), value]);
  const { mode: written = "rwc" } = applyRules(decodeAll(pairs), RULES);
  const modes = { rwc: "rwc", rw: "rw", ro: "ro", memory: "memory" } as const;
  const mode = choose("mode", written, modes);
  if (mode === "memory") return { path: IN_MEMORY, mode: "rwc" };

  const isUri = /^file:/i.test(place);
  const path = isUri ? pathOfUri(place) : place;
  if (path === "") {
    throw new MigrationError("invalid-option", "the database URL names no file; write sqlite:PATH");
  }
  return { path, mode, misnamedPath: query !== undefined && !isUri ? whole : undefined };
}
