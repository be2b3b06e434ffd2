// Reads a MySQL URL, in the spellings of the client, Prisma, Go, JDBC and mysql2.
import { statIfPresent } from "../../../internal/stat.ts";
import { MigrationError } from "../../error.ts";
import {
  applyRules,
  choose,
  connectTimeoutMs,
  isTrue,
  type ParameterRules,
  POOL_PARAMETERS,
  type Settings,
  stricter,
} from "../common/parameters.ts";
import { parseServerUrl, readPem } from "../common/server_url.ts";

const SOCKETS = ["/run/mysqld/mysqld.sock", "/var/lib/mysql/mysql.sock", "/tmp/mysql.sock"];

/** For each `ssl-mode`, from lax to strict, whether each try in turn uses TLS. */
const SSL_MODES: Record<string, boolean[]> = {
  DISABLED: [false],
  PREFERRED: [true, false],
  REQUIRED: [true],
  VERIFY_CA: [true],
  VERIFY_IDENTITY: [true],
};

/** Postgres's words for them, which hosts also put in MySQL's URLs. */
const SSL_MODE_SYNONYMS: Settings = {
  DISABLE: "DISABLED",
  ALLOW: "PREFERRED",
  PREFER: "PREFERRED",
  REQUIRE: "REQUIRED",
  NO_VERIFY: "REQUIRED",
  VERIFY_FULL: "VERIFY_IDENTITY",
};

const SWITCH = { true: "VERIFY_IDENTITY", 1: "VERIFY_IDENTITY", false: "DISABLED", 0: "DISABLED" };

/** mysql2's `ssl={"rejectUnauthorized":true}`. */
function modeOfJson(json: string): string {
  const [, verifies] = /^\{\s*(?:"?rejectUnauthorized"?\s*:\s*(true|false)\s*)?\}$/.exec(json) ??
    refuse(
      'ssl={…} can hold only "rejectUnauthorized"; use ssl-mode, ssl-ca, ssl-cert and ssl-key',
    );
  return verifies === "false" ? "REQUIRED" : "VERIFY_IDENTITY";
}

function modeFrom(name: string, modes: Record<string, string>): (value: string) => Settings {
  return (value) => ({ "ssl-mode": choose(name, value, modes) });
}

const RULES: ParameterRules = {
  honoured: `host port socket user password dbname ssl-ca ssl-cert ssl-key connect_timeout
    server-public-key-path allowPublicKeyRetrieval enableCleartextPlugin`.split(/\s+/),
  translated: {
    "ssl-mode": (written) => {
      const mode = written.toUpperCase().replace("-", "_");
      return { "ssl-mode": SSL_MODE_SYNONYMS[mode] ?? mode };
    },
    "sslaccept": modeFrom("sslaccept", {
      strict: "VERIFY_IDENTITY",
      accept_invalid_certs: "REQUIRED",
    }),
    "tls": modeFrom("tls", { ...SWITCH, "skip-verify": "REQUIRED", "preferred": "PREFERRED" }),
    "ssl": (value) => ({
      "ssl-mode": value.startsWith("{") ? modeOfJson(value) : choose("ssl", value, SWITCH),
    }),
    "useSSL": modeFrom("useSSL", { true: "REQUIRED", false: "DISABLED" }),
    "requireSSL": modeFrom("requireSSL", { true: "REQUIRED", false: "" }),
    // mysql2 and JDBC count this in milliseconds.
    "connectTimeout": (ms) => ({
      connect_timeout: /^\d+$/.test(ms) ? `${Math.ceil(Number(ms) / 1000)}` : ms,
    }),
    "socketPath": (socket) => ({ socket }),
    "unix_socket": (socket) => ({ socket }),
    "get-server-public-key": (allowPublicKeyRetrieval) => ({ allowPublicKeyRetrieval }),
    "allowCleartextPasswords": (enableCleartextPlugin) => ({ enableCleartextPlugin }),
  },
  // Files are always sent as UTF-8, and the rest says how a driver hands values to its program.
  harmless: [
    ...POOL_PARAMETERS,
    ...`charset encoding characterEncoding useUnicode parseTime loc timezone serverTimezone
      multiStatements multipleStatements interpolateParams allowNativePasswords dateStrings
      supportBigNumbers bigNumberStrings decimalNumbers waitForConnections queueLimit reconnect
      autoReconnect`.split(/\s+/),
  ],
};

function refuse(problem: string): never {
  throw new MigrationError("invalid-option", problem);
}

export function noDatabase(): never {
  refuse("the connection names no database; add it to the URL, or to MY_CNF's file");
}

/** A URL's meaning in the client's own options. */
export function mysqlSettings(url: string): Settings {
  const settings = applyRules(
    parseServerUrl(url),
    RULES,
    (name, earlier, later) =>
      name === "ssl-mode" ? stricter(Object.keys(SSL_MODES), earlier, later) : later,
  );
  if (!settings.dbname) noDatabase();
  if (settings["ssl-cert"] && !settings["ssl-key"] && !settings["ssl-ca"]) {
    // Without a key it is no client's certificate. To Prisma, `sslcert` is the server's.
    settings["ssl-ca"] = settings["ssl-cert"];
    delete settings["ssl-cert"];
  }
  settings["ssl-mode"] ??= settings["ssl-ca"] ? "VERIFY_CA" : "PREFERRED";
  return settings;
}

/** The configurations for `mysql2` to try, in turn. */
export function connectionConfigs(url: string): object[] {
  const settings = mysqlSettings(url);
  const { host = "localhost", port, socket, user, password, dbname } = settings;
  const { "ssl-mode": mode = "", "ssl-ca": ca, "ssl-cert": cert, "ssl-key": key } = settings;
  const tries = choose("ssl-mode", mode, SSL_MODES);
  // To the client, `localhost` means the socket.
  let socketPath: string | undefined;
  if (host === "localhost") socketPath = port ? socket : socket ?? SOCKETS.find(statIfPresent);
  if (mode === "VERIFY_IDENTITY" && /^[\d.]+$|:/.test(host)) {
    throw new MigrationError(
      "unsupported",
      "mysql2 cannot check a certificate against an IP address; " +
        "use the host's name, or only ssl-mode=VERIFY_CA with ssl-ca",
    );
  }
  const isOn = (name: string): boolean => isTrue(name, settings[name] ?? "false");
  return (socketPath ? [false] : tries).map((usesTls) => ({
    host,
    port: Number(port ?? 3306),
    socketPath,
    user: user ?? Deno.env.get("USER"),
    password,
    database: dbname,
    connectTimeout: connectTimeoutMs(settings.connect_timeout),
    allowPublicKeyRetrieval: isOn("allowPublicKeyRetrieval"),
    serverPublicKey: readPem(settings["server-public-key-path"]),
    enableCleartextPlugin: isOn("enableCleartextPlugin"),
    ssl: usesTls && {
      ca: readPem(ca),
      cert: readPem(cert),
      key: readPem(key),
      rejectUnauthorized: mode.startsWith("VERIFY"),
      verifyIdentity: mode === "VERIFY_IDENTITY",
    },
    // These make the session what the client's is. IGNORE_SPACE would reserve function names.
    flags: ["-IGNORE_SPACE", "-FOUND_ROWS", "-LOCAL_FILES"],
    multipleStatements: true,
    supportBigNumbers: true,
  }));
}
