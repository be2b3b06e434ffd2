// What is done about a running statement from outside its connection.
import { describeSession } from "../common/watch.ts";
import { type PgClient, rowsOf } from "./batch.ts";

const CANCEL_TIMEOUT_MS = 5000;

/** Sends the protocol's cancel request, which needs no login, and which a pooler passes on. */
export function cancelStatement(client: PgClient): Promise<void> {
  const { host, port, ssl, sslNegotiation, processID, secretKey } = client;
  const Connection = client.connection.constructor as new (
    config: object,
  ) => PgClient["connection"];
  const connection = new Connection({ ssl, sslNegotiation });
  connection.on(ssl ? "sslconnect" : "connect", () => connection.cancel(processID, secretKey));
  if (ssl && sslNegotiation !== "direct") connection.on("connect", () => connection.requestSsl());

  const { promise, resolve } = Promise.withResolvers<void>();
  const timer = setTimeout(resolve, CANCEL_TIMEOUT_MS);
  // The server hangs up once it has acted.
  connection.on("end", resolve);
  connection.on("error", () => resolve());
  if (host.startsWith("/")) connection.connect(`${host}/.s.PGSQL.${port}`);
  else connection.connect(port, host);
  return promise.finally(() => {
    clearTimeout(timer);
    connection.stream.destroy();
  });
}

/** One more connection as the same user. It comes from no pool, since that may be used up. */
export async function connectAgain(
  client: PgClient,
  cleanup: AsyncDisposableStack,
): Promise<PgClient> {
  const { host, port, user, password, database, ssl, enableChannelBinding } = client;
  const Client = client.constructor as new (config: object) => PgClient;
  const login = { host, port, user, password, database, ssl, enableChannelBinding };
  const other = new Client({
    ...login,
    sslnegotiation: client.sslNegotiation,
    application_name: "sql-migrate",
  });
  other.on("error", () => {});
  cleanup.defer(() => other.end());
  await other.connect();
  return other;
}

/** Describes the sessions whose ids a query selects. Another user's shows fewer details. */
export async function describeSessions(client: PgClient, selectIds: string): Promise<string[]> {
  const rows = await rowsOf(
    client,
    `SELECT pid, 'user ' || usename, application_name, 'from ' || host(client_addr), state,
       'in a transaction for ' || round(extract(epoch FROM now() - xact_start)) || ' s'
     FROM pg_stat_activity WHERE pid IN (${selectIds}) ORDER BY xact_start`,
  );
  return rows.map(([pid, ...details]) => describeSession(`process ${pid}`, details));
}
