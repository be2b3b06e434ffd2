// Opens a connection for a URL, and makes sure that it is the kind that the URL asks for.
import { statIfPresent } from "../../../internal/stat.ts";
import { MigrationError } from "../../error.ts";
import { closeWith } from "../common/driver.ts";
import { choose, connectTimeoutMs, type Settings } from "../common/parameters.ts";
import { type PgClient, rowsOf } from "./batch.ts";
import { literal } from "./guards.ts";
import { findPassword, type Login } from "./password_file.ts";
import { requireChannelBinding, tlsTries } from "./tls.ts";
import { type PostgresUrl, startupOptions } from "./url.ts";

const DEBIAN_SOCKETS = "/var/run/postgresql";
const ONLY_IN_PSQL = ["service", "require_auth", "requirepeer", "sslcrl", "sslcrldir"];

/** For each `target_session_attrs`, what has to be true of the server. */
const SERVER_KINDS = {
  "any": undefined,
  "prefer-standby": undefined,
  "read-write": "current_setting('transaction_read_only') = 'off'",
  "read-only": "current_setting('transaction_read_only') = 'on'",
  "primary": "NOT pg_is_in_recovery()",
  "standby": "pg_is_in_recovery()",
};

function defaultHost(): string {
  if (Deno.build.os === "windows") return "localhost";
  return statIfPresent(DEBIAN_SOCKETS) ? DEBIAN_SOCKETS : "/tmp";
}

function refuseUnsupported(settings: Settings): void {
  const { host, hostaddr, gssencmode } = settings;
  let feature = ONLY_IN_PSQL.find((name) => settings[name]);
  if (gssencmode === "require") feature = "gssencmode=require";
  if (`${host}${hostaddr}`.includes(",")) feature = "a list of hosts";
  if (!feature) return;
  const problem = `only psql supports ${feature}; do without it, or use the script (up | sh)`;
  throw new MigrationError("unsupported", problem);
}

/** The configurations for `pg.Client` to try, in turn. */
function clientConfigs(settings: Settings): object[] {
  refuseUnsupported(settings);
  const host = settings.hostaddr ?? settings.host ?? defaultHost();
  const user = settings.user ?? Deno.env.get("USER") ?? Deno.env.get("LOGNAME");
  if (!user) {
    throw new MigrationError("invalid-option", "the URL names no user; add one, or set PGUSER");
  }
  const binding = { disable: false, prefer: true, require: true };
  return tlsTries(settings, { isSocket: host.startsWith("/") }).map((ssl) => ({
    host,
    port: settings.port,
    user,
    password: settings.password ??
      ((login: Login) =>
        findPassword({ ...login, host: settings.host ?? host }, settings.passfile)),
    database: settings.dbname,
    application_name: settings.application_name ?? "sql-migrate",
    connectionTimeoutMillis: connectTimeoutMs(settings.connect_timeout),
    keepAlive: true,
    ssl,
    sslnegotiation: ssl ? settings.sslnegotiation : "postgres",
    enableChannelBinding:
      choose("channel_binding", settings.channel_binding ?? "disable", binding) && !!ssl,
  }));
}

async function logIn(settings: Settings, options: string | undefined): Promise<PgClient> {
  const configs = clientConfigs(settings);
  const { Client } = await import("pg");
  const errors: Error[] = [];
  for (const config of configs) {
    const client: PgClient = new Client({ ...config, options }).on("error", () => {});
    const mustBind = settings.channel_binding?.toLowerCase() === "require";
    const checkBinding = mustBind ? requireChannelBinding(client) : undefined;
    try {
      await client.connect();
      checkBinding?.();
      return client;
    } catch (error) {
      // Not awaited: the next try need not wait for this socket to close.
      client.end();
      errors.push(error as Error);
    }
  }
  throw errors.find(({ message }) => !message.includes("does not support SSL")) ?? errors[0];
}

async function checkServerKind(client: PgClient, kind = "any"): Promise<void> {
  const condition = choose("target_session_attrs", kind, SERVER_KINDS);
  if (!condition || (await rowsOf(client, `SELECT ${condition}`))[0]![0] === "t") return;
  const problem = `the server is not ${kind}, as target_session_attrs asks; name another host`;
  throw new MigrationError("connection-failed", problem);
}

/** A pooler refuses or drops start-up settings. That does no harm if they change nothing. */
async function checkSession(client: PgClient, session: Settings): Promise<void> {
  for (const [name, value] of Object.entries(session)) {
    const effect = name === "search_path" ? "current_schema" : `current_setting('${name}')`;
    const [[actual], [wanted], [expected]] = await rowsOf(
      client,
      `SELECT ${effect}`,
      `SELECT set_config('${name}', ${literal(value!)}, true)`,
      `SELECT ${effect}`,
    ) as [[string], [string], [string]];
    if (name === "search_path") await checkFirstSchema(client, wanted);
    if (actual === expected) continue;
    throw new MigrationError(
      "unsupported",
      `a pooler such as PgBouncer does not pass on the URL's ${
        name === "search_path" ? "schema or " : ""
      }${name}; ` +
        `connect to the database itself, or use ALTER ROLE … SET ${name}`,
    );
  }
}

/** Postgres passes over a schema that does not exist, and the next one would be migrated. */
async function checkFirstSchema(client: PgClient, searchPath: string): Promise<void> {
  // app, or "My App"
  const first = /^\s*("(?:[^"]|"")+"|[^\s,]+)/.exec(searchPath)?.[1];
  if (!first || /^"?\$user/.test(first)) return;
  const [row] = await rowsOf(client, `SELECT to_regnamespace(${literal(first)})`);
  if (row![0] !== null) return;
  const problem = `the URL names the schema ${first}, which does not exist`;
  throw new MigrationError("not-found", `${problem}; run CREATE SCHEMA ${first}`);
}

export async function connectToPostgres(
  url: PostgresUrl,
  cleanup: AsyncDisposableStack,
): Promise<PgClient> {
  const { settings, session } = url;
  const options = startupOptions(url);
  const client = await logIn(settings, options).catch((error) => {
    const isPooler = /unsupported startup parameter/.test(error.message);
    if (!isPooler || options === settings.options) throw error;
    return logIn(settings, settings.options);
  });
  await closeWith(cleanup, () => client.end());
  await checkServerKind(client, settings.target_session_attrs);
  await checkSession(client, session);
  return client;
}
