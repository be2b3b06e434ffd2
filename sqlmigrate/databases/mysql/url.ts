import { statIfPresent } from "../../../internal/stat.ts";
import { MigrationError } from "../../error.ts";
import { parseServerUrl, readPem } from "../common/server_url.ts";

const SOCKETS = ["/run/mysqld/mysqld.sock", "/var/lib/mysql/mysql.sock", "/tmp/mysql.sock"];

/** For each `ssl-mode`, whether each try in turn uses TLS. */
const TRIES: Partial<Record<string, boolean[]>> = {
  DISABLED: [false],
  PREFERRED: [true, false],
  REQUIRED: [true],
  VERIFY_CA: [true],
  VERIFY_IDENTITY: [true],
};

export function noDatabase(): MigrationError {
  const problem = "the connection names no database; add it to the URL, or to MY_CNF's file";
  return new MigrationError("invalid-option", problem);
}

/** The configurations for `mysql2` to try, in turn. */
export function connectionConfigs(url: string): object[] {
  const settings = parseServerUrl(url);
  const { host = "localhost", port, socket, user, password, dbname } = settings;
  if (!dbname) throw noDatabase();
  const { "ssl-ca": ca, "ssl-cert": cert, "ssl-key": key } = settings;
  // To the client, `localhost` means the socket.
  const socketPath = host !== "localhost"
    ? undefined
    : port
    ? socket
    : socket ?? SOCKETS.find(statIfPresent);
  const mode = settings["ssl-mode"]?.toUpperCase() ?? (ca ? "VERIFY_CA" : "PREFERRED");
  const tries = socketPath ? [false] : TRIES[mode];
  if (!tries) {
    const problem = `ssl-mode takes ${Object.keys(TRIES).join(", ")}, not ${mode}`;
    throw new MigrationError("invalid-option", problem);
  }
  if (mode === "VERIFY_IDENTITY" && /^[\d.]+$|:/.test(host)) {
    const problem = "mysql2 cannot check a certificate against an IP address; use the host's name";
    throw new MigrationError("unsupported", problem);
  }
  return tries.map((usesTls) => ({
    host,
    port: Number(port ?? 3306),
    socketPath,
    user: user ?? Deno.env.get("USER"),
    password,
    database: dbname,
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
