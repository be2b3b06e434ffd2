// URLs are pasted from other tools, each of which has parameters of its own. Every one of them is
// honoured, known to be harmless, or refused by name.
import { quoted } from "../../../internal/message.ts";
import { didYouMean } from "../../../internal/nearest.ts";
import { MigrationError } from "../../error.ts";

/** The parts of a connection URL by name, with its query's parameters among them. */
export type Settings = Partial<Record<string, string>>;

export interface ParameterRules {
  /** The names that the driver reads. */
  honoured: readonly string[];
  /** Other tools' parameters, each with what it stands for. */
  translated: Record<string, (value: string) => Settings>;
  /** Those that change neither what is migrated nor how safe the connection is. */
  harmless: readonly string[];
}

/** Pool sizes and the like, of Prisma, pgx, sqlx and mysql2. */
export const POOL_PARAMETERS: readonly string[] = `connection_limit pool pool_size pool_timeout
  socket_timeout statement_cache_size statement_cache_capacity max_connection_lifetime
  max_idle_connection_lifetime pool_max_conns pool_min_conns`.split(/\s+/);

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    // It was never encoded, so its `%` means itself.
    return text;
  }
}

export function decodeAll(pairs: (string | undefined)[][]): Settings {
  return Object.fromEntries(pairs.map(([name, value = ""]) => [name, decode(value)]));
}

/** The names and values of `a=1&b=2`, still encoded. */
export function splitQuery(query: string): string[][] {
  return query.split("&").filter(Boolean).map((pair) => pair.split(/=(.*)/s));
}

/** What `choices` holds for a parameter's value, in any letter case. */
export function choose<T>(name: string, value: string, choices: Record<string, T>): T {
  const words = Object.keys(choices);
  const word = words.find((word) => word.toLowerCase() === value.toLowerCase());
  if (word !== undefined) return choices[word]!;
  const problem = `${name} takes ${words.join(", ")}, not ${quoted(value)}`;
  throw new MigrationError("invalid-option", problem);
}

export function isTrue(name: string, value: string): boolean {
  return choose(name, value, { true: true, false: false, 1: true, 0: false });
}

/** `sslMode`, `ssl-mode` and `ssl_mode` are one name. */
function spelling(name: string): string {
  return name.toLowerCase().replace(/[-_]/g, "");
}

/**
 * Gives each parameter the driver's own name. `merge` settles two values for one setting.
 * An empty value is no value.
 */
export function applyRules(
  given: Settings,
  { honoured, translated, harmless }: ParameterRules,
  merge: (name: string, earlier: string, later: string) => string = (_, __, later) => later,
): Settings {
  const known = [...honoured, ...Object.keys(translated), ...harmless];
  const settings: Settings = {};
  for (const [written, value] of Object.entries(given)) {
    const name = known.find((name) => name === written) ??
      known.find((name) => spelling(name) === spelling(written));
    if (name === undefined) {
      const hint = didYouMean(written, known) || "; remove it";
      const problem = `the database URL has the parameter ${
        quoted(written)
      }, which is not supported`;
      throw new MigrationError("invalid-option", problem + hint);
    }
    if (!value || harmless.includes(name)) continue;
    for (const [ours, later] of Object.entries(translated[name]?.(value) ?? { [name]: value })) {
      const earlier = settings[ours];
      if (later) settings[ours] = earlier ? merge(ours, earlier, later) : later;
    }
  }
  return settings;
}

/** Of two TLS modes, the later in `modes`, which go from lax to strict. An unknown one is kept. */
export function stricter(modes: string[], a: string, b: string): string {
  const rank = (mode: string): number => modes.includes(mode) ? modes.indexOf(mode) : Infinity;
  return rank(a) > rank(b) ? a : b;
}

/** A `connect_timeout` in milliseconds. */
export function connectTimeoutMs(seconds: string | undefined): number {
  if (seconds === undefined) return 30_000;
  if (/^\d{1,6}$/.test(seconds)) return Number(seconds) * 1000;
  const problem = `connect_timeout takes whole seconds, not ${quoted(seconds)}`;
  throw new MigrationError("invalid-option", problem);
}
