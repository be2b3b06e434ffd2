// TLS as psql sets it up: the modes, the default files in ~/.postgresql, and channel binding.
import { statIfPresent } from "../../../internal/stat.ts";
import { MigrationError } from "../../error.ts";
import { choose, type Settings } from "../common/parameters.ts";
import { readPem } from "../common/server_url.ts";
import type { PgClient } from "./batch.ts";

/** For each `sslmode`, from lax to strict, whether each try in turn uses TLS. */
export const SSL_MODES: Record<string, boolean[]> = {
  "disable": [false],
  "allow": [false, true],
  "prefer": [true, false],
  "require": [true],
  "verify-ca": [true],
  "verify-full": [true],
};

/** Where Debian, Red Hat, and macOS or Alpine keep the certificates that the system trusts. */
const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/cert.pem",
];

// A program that was given only the `PG*` variables and the network does without the default files.
function variableIfAllowed(variable: string): string | undefined {
  const { state } = Deno.permissions.querySync({ name: "env", variable });
  return state === "granted" ? Deno.env.get(variable) : undefined;
}

function fileIfAllowed(path: string | undefined): string | undefined {
  if (!path || Deno.permissions.querySync({ name: "read", path }).state !== "granted") return;
  try {
    return statIfPresent(path) && path;
  } catch (error) {
    // After `sudo -u` or in a container, HOME may be another user's. psql passes over that too.
    if (!(error instanceof Deno.errors.PermissionDenied)) throw error;
  }
}

function defaultFile(name: string): string | undefined {
  const isWindows = Deno.build.os === "windows";
  const home = variableIfAllowed(isWindows ? "APPDATA" : "HOME");
  return home && fileIfAllowed(`${home}/${isWindows ? "" : "."}postgresql/${name}`);
}

function refuse(problem: string): never {
  throw new MigrationError("invalid-option", problem);
}

/** Without any, the runtime's own list of authorities applies. */
function rootCertificates(file: string | undefined): string | undefined {
  if (file !== "system") return readPem(file);
  return readPem(variableIfAllowed("SSL_CERT_FILE") || SYSTEM_BUNDLES.find(fileIfAllowed));
}

function tlsOptions(mode: string, settings: Settings): object {
  const root = settings.sslrootcert ?? defaultFile("root.crt");
  if (mode === "verify-ca" && !root) {
    refuse("sslmode=verify-ca needs sslrootcert, or ~/.postgresql/root.crt; or use verify-full");
  }
  const revocations = root && defaultFile("root.crl");
  if (revocations) refuse(`only psql can check ${revocations}; use the script (up | sh)`);
  const cert = settings.sslcert ?? defaultFile("postgresql.crt");
  const key = cert && (settings.sslkey ?? defaultFile("postgresql.key"));
  if (cert && !key) refuse("sslcert needs sslkey; the server's certificate goes in sslrootcert");

  const { host, hostaddr } = settings;
  return {
    // With a root certificate at hand, psql checks the server against it in every mode.
    rejectUnauthorized: mode === "verify-full" || root !== undefined,
    ca: rootCertificates(root),
    cert: readPem(cert),
    key: readPem(key),
    minVersion: settings.ssl_min_protocol_version,
    maxVersion: settings.ssl_max_protocol_version,
    // `hostaddr` is where to connect, and `host` is the name that the certificate has to bear.
    ...hostaddr && host && { host, servername: /^[\d.]+$|:/.test(host) ? undefined : host },
    ...mode !== "verify-full" && { checkServerIdentity: () => undefined },
  };
}

/** The `ssl` option of `pg` for each try in turn. */
export function tlsTries(
  settings: Settings,
  { isSocket }: { isSocket: boolean },
): (object | false)[] {
  const usesSystem = settings.sslrootcert === "system";
  const mode = settings.sslmode?.toLowerCase() ?? (usesSystem ? "verify-full" : "prefer");
  const tries = choose("sslmode", mode, SSL_MODES);
  if (usesSystem && mode !== "verify-full") {
    refuse(
      `sslrootcert=system needs sslmode=verify-full, since ${mode} would accept any site's certificate`,
    );
  }
  if (settings.sslnegotiation === "direct" && tries.includes(false)) {
    refuse(`sslnegotiation=direct needs sslmode=require or stricter, not ${mode}`);
  }
  return isSocket ? [false] : tries.map((usesTls) => usesTls && tlsOptions(mode, settings));
}

/**
 * `pg` uses channel binding where it is offered, but cannot insist. This hangs up before a password
 * is sent in any other way. Call it before connecting, and call the result afterwards.
 */
export function requireChannelBinding({ connection, ssl }: PgClient): () => void {
  const error = new MigrationError(
    "connection-failed",
    "channel_binding=require needs TLS and a SCRAM password, and the server did not offer both",
  );
  const hangUp = (): void => connection.stream.destroy(error);
  let isBound = false;
  connection.on("authenticationCleartextPassword", hangUp);
  connection.on("authenticationMD5Password", hangUp);
  connection.on("authenticationSASL", ({ mechanisms }: { mechanisms: string[] }) => {
    if (!ssl || !mechanisms.includes("SCRAM-SHA-256-PLUS")) hangUp();
  });
  connection.on("authenticationSASLFinal", () => isBound = true);
  return () => {
    if (!isBound) throw error;
  };
}
