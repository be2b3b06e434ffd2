// Opens a connection of `mysql2`, and names the cause where it cannot log in.
import { MigrationError } from "../../error.ts";
import { closeWith } from "../common/driver.ts";

/** What we use of a connection or a pool of `mysql2`, with callbacks or with promises. */
export interface MysqlSource {
  promise?(): MysqlSource;
  getConnection?(): Promise<MysqlSource & { release(): void }>;
  query(options: object): Promise<[unknown, unknown]>;
  escape(value: unknown): string;
  end(): Promise<void>;
  config: Record<string, unknown>;
}

const LOGIN_OPTIONS = `host port socketPath user password database ssl authPlugins connectTimeout
  allowPublicKeyRetrieval serverPublicKey enableCleartextPlugin`.split(/\s+/);

function explainLogin(cause: Error & { code?: string }): Error {
  const method = /unknown plugin (\w+)/.exec(cause.message)?.[1];
  let problem: string;
  if (method) {
    problem = `this user logs in with ${method}, which the mysql2 driver lacks; use the script ` +
      "(up | sh), or a user with mysql_native_password or caching_sha2_password";
  } else if (cause.code === "MYSQL_CLEAR_PASSWORD_NOT_ENABLED") {
    problem = "the server asks for the password in clear text (mysql_clear_password); " +
      "to allow that, add enableCleartextPlugin=true and an ssl-mode to the URL";
  } else if (cause.code === "PUBLIC_KEY_RETRIEVAL_NOT_ALLOWED") {
    problem = "without TLS, this user's login needs the server's public key; turn TLS on, or add " +
      "server-public-key-path=FILE to the URL or to MY_CNF's file; on a network that you trust, " +
      "get-server-public-key=true asks the server for it";
  } else return cause;
  return new MigrationError("unsupported", problem, { cause });
}

/** Tries the second configuration if the first one's TLS fails. */
export async function connectToMysql(
  [first, plain]: object[],
  cleanup: AsyncDisposableStack,
): Promise<MysqlSource> {
  const { default: { createConnection } } = await import("mysql2/promise");
  const connection = await createConnection(first!).catch((error) => {
    if (!plain || !/^HANDSHAKE_(NO_SSL_SUPPORT|SSL_ERROR)$/.test(error.code)) throw error;
    return createConnection(plain);
  }).catch((error) => Promise.reject(explainLogin(error)));
  await closeWith(cleanup, () => connection.end().catch(() => {}));
  return connection as unknown as MysqlSource;
}

/** One more connection as the same user. It comes from no pool, since that may be used up. */
export function connectAgain(
  { config }: MysqlSource,
  cleanup: AsyncDisposableStack,
): Promise<MysqlSource> {
  const login = Object.fromEntries(LOGIN_OPTIONS.map((name) => [name, config[name]]));
  return connectToMysql([login], cleanup);
}
