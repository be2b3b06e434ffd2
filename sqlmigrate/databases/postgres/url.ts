// Reads a Postgres URL and the `PG*` variables as psql does; `pg` alone does not.
import { statIfPresent } from "../../../internal/stat.ts";
import { MigrationError } from "../../error.ts";
import { findPassword } from "./password_file.ts";
import { parseServerUrl, readPem, type Settings } from "../common/server_url.ts";

const VARIABLES = {
  host: "PGHOST",
  port: "PGPORT",
  user: "PGUSER",
  password: "PGPASSWORD",
  dbname: "PGDATABASE",
  options: "PGOPTIONS",
  service: "PGSERVICE",
  application_name: "PGAPPNAME",
  connect_timeout: "PGCONNECT_TIMEOUT",
  sslmode: "PGSSLMODE",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
};

/** For each `sslmode`, whether each try in turn uses TLS. */
const TRIES: Partial<Record<string, boolean[]>> = {
  "disable": [false],
  "allow": [false, true],
  "prefer": [true, false],
  "require": [true],
  "verify-ca": [true],
  "verify-full": [true],
};

const DEBIAN_SOCKETS = "/var/run/postgresql";
const CONNECT_TIMEOUT_SECONDS = 30;

function tlsOptions({ sslmode, sslrootcert, sslcert, sslkey }: Settings): object {
  const verifies = sslmode!.startsWith("verify") || sslmode === "require" && !!sslrootcert;
  return {
    rejectUnauthorized: verifies,
    ca: verifies && sslrootcert !== "system" ? readPem(sslrootcert) : undefined,
    cert: readPem(sslcert),
    key: readPem(sslkey),
    ...sslmode === "verify-full" ? {} : { checkServerIdentity: () => undefined },
  };
}

function defaultHost(): string {
  if (Deno.build.os === "windows") return "localhost";
  return statIfPresent(DEBIAN_SOCKETS) ? DEBIAN_SOCKETS : "/tmp";
}

/** The configurations for `pg.Client` to try, in turn. */
export function clientConfigs(url: string): object[] {
  const settings = parseServerUrl(url);
  for (const [name, variable] of Object.entries(VARIABLES)) {
    settings[name] ||= Deno.env.get(variable) || undefined;
  }
  const host = settings.hostaddr ?? settings.host ?? defaultHost();
  if (settings.service || host.includes(",")) {
    const problem = "only psql reads a service name or a list of hosts";
    throw new MigrationError("unsupported", `${problem}; name one host, or use the script`);
  }
  settings.sslmode ??= settings.sslrootcert === "system"
    ? "verify-full"
    : settings.ssl === "true"
    ? "require"
    : "prefer";
  const tries = host.startsWith("/") ? [false] : TRIES[settings.sslmode];
  if (!tries) {
    const problem = `sslmode takes ${Object.keys(TRIES).join(", ")}, not ${settings.sslmode}`;
    throw new MigrationError("invalid-option", problem);
  }
  const user = settings.user ?? Deno.env.get("USER") ?? Deno.env.get("LOGNAME");
  if (!user) {
    throw new MigrationError("invalid-option", "the URL names no user; add one, or set PGUSER");
  }
  return tries.map((usesTls) => ({
    host,
    port: settings.port,
    user,
    password: settings.password ?? findPassword,
    database: settings.dbname,
    options: settings.options,
    application_name: settings.application_name ?? "sql-migrate",
    connectionTimeoutMillis: Number(settings.connect_timeout ?? CONNECT_TIMEOUT_SECONDS) * 1000,
    keepAlive: true,
    ssl: usesTls && tlsOptions(settings),
  }));
}
