// Reads a Postgres URL and the `PG*` variables as psql does; `pg` alone does not.
import { MigrationError } from "../../error.ts";
import {
  applyRules,
  choose,
  type ParameterRules,
  POOL_PARAMETERS,
  type Settings,
  stricter,
} from "../common/parameters.ts";
import { parseServerUrl } from "../common/server_url.ts";
import { SSL_MODES } from "./tls.ts";

/** libpq's parameters that matter to us, each with the variable that stands in for it. */
const VARIABLES: Settings = {
  host: "PGHOST",
  hostaddr: "PGHOSTADDR",
  port: "PGPORT",
  user: "PGUSER",
  password: "PGPASSWORD",
  passfile: "PGPASSFILE",
  dbname: "PGDATABASE",
  options: "PGOPTIONS",
  service: "PGSERVICE",
  application_name: "PGAPPNAME",
  connect_timeout: "PGCONNECT_TIMEOUT",
  target_session_attrs: "PGTARGETSESSIONATTRS",
  channel_binding: "PGCHANNELBINDING",
  require_auth: "PGREQUIREAUTH",
  requirepeer: "PGREQUIREPEER",
  gssencmode: "PGGSSENCMODE",
  sslmode: "PGSSLMODE",
  sslnegotiation: "PGSSLNEGOTIATION",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
  sslcrl: "PGSSLCRL",
  sslcrldir: "PGSSLCRLDIR",
  ssl_min_protocol_version: "PGSSLMINPROTOCOLVERSION",
  ssl_max_protocol_version: "PGSSLMAXPROTOCOLVERSION",
};

/** The server's own settings, which Go's drivers and `pg` take as parameters. */
const SESSION_SETTINGS = [
  "search_path",
  "statement_timeout",
  "lock_timeout",
  "idle_in_transaction_session_timeout",
  "timezone",
  "datestyle",
];

const RULES: ParameterRules = {
  honoured: [...Object.keys(VARIABLES), ...SESSION_SETTINGS],
  translated: {
    // Prisma
    schema: (name) => ({ search_path: `"${name.replaceAll('"', '""')}"` }),
    sslaccept: (value) => ({
      sslmode: choose("sslaccept", value, { strict: "verify-full", accept_invalid_certs: "" }),
    }),
    // JDBC, dbmate and pg
    currentSchema: (search_path) => ({ search_path }),
    socket: (host) => ({ host }),
    sslmode: (value) => ({ sslmode: value === "no-verify" ? "require" : value }),
    ssl: (value) => ({
      sslmode: choose("ssl", value, {
        "true": "require",
        "1": "require",
        "require": "require",
        "no-verify": "require",
        "false": "disable",
        "0": "disable",
      }),
    }),
  },
  harmless: [
    ...POOL_PARAMETERS,
    ...`client_encoding fallback_application_name keepalives keepalives_idle keepalives_interval
      keepalives_count tcp_user_timeout load_balance_hosts sslcompression sslsni krbsrvname gsslib
      pgbouncer supa uselibpqcompat binary_parameters default_query_exec_mode prepared_statements
      prepareThreshold`.split(/\s+/),
  ],
};

export interface PostgresUrl {
  /** By libpq's names, with the `PG*` variables filled in. */
  settings: Settings;
  /** What the session has to start with, such as `search_path`. */
  session: Settings;
}

export function readPostgresUrl(url: string): PostgresUrl {
  const settings = applyRules(parseServerUrl(url), RULES, (name, earlier, later) => {
    if (name === "sslmode") return stricter(Object.keys(SSL_MODES), earlier, later);
    if (name !== "search_path" || earlier.replaceAll('"', "") === later.replaceAll('"', "")) {
      return later;
    }
    const problem = "the database URL gives both schema and search_path; keep one";
    throw new MigrationError("invalid-option", problem);
  });
  for (const [name, variable] of Object.entries(VARIABLES)) {
    settings[name] ||= Deno.env.get(variable!) || undefined;
  }
  settings.timezone ||= Deno.env.get("PGTZ");
  settings.datestyle ||= Deno.env.get("PGDATESTYLE");
  const session: Settings = {};
  for (const name of SESSION_SETTINGS) {
    if (settings[name]) session[name] = settings[name];
    delete settings[name];
  }
  return { settings, session };
}

/** libpq's `options`, with the session's settings added. */
export function startupOptions({ settings, session }: PostgresUrl): string | undefined {
  const added = Object.entries(session)
    .map(([name, value]) => `-c ${name}=${value!.replace(/[\\\s]/g, "\\$&")}`);
  return [settings.options ?? [], ...added].flat().join(" ") || undefined;
}

/** A URL's meaning in libpq's own parameters, for programs such as `pg_dump`. */
export function postgresSettings(url: string): Settings {
  const read = readPostgresUrl(url);
  return { ...read.settings, options: startupOptions(read) };
}
