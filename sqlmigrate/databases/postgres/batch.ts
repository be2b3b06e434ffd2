// Sends many statements in one round trip, and still knows which of them failed. It speaks to `pg`
// as pg-cursor and pg-copy-streams do, through an object with a `submit` method.
import { lineOf, reasonOf } from "../../../internal/message.ts";
import {
  type FailureKind,
  isFromFile,
  type OnWarning,
  type Sql,
  StatementError,
  textOf,
} from "../common/driver.ts";

/** What we use of `pg.Client`. */
export interface PgClient {
  host: string;
  port: number;
  user: string;
  password: unknown;
  database: string;
  ssl: object | boolean;
  sslNegotiation?: string;
  enableChannelBinding?: boolean;
  /** The id and the key that the server gave at start-up. */
  processID: number;
  secretKey: number;
  connection: Wire;
  connect(): Promise<unknown>;
  end(): Promise<void>;
  query(query: object): unknown;
  on(event: "error" | "notice", listener: (message: PgError) => void): unknown;
  off(event: "error" | "notice", listener: (message: PgError) => void): unknown;
}

/** What we use of `pg.Connection`. */
interface Wire {
  stream: { destroy(error?: Error): void };
  on(event: string, listener: (message: never) => void): unknown;
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processID: number, secretKey: number): void;
  query(text: string): void;
  sendCopyFromChunk(chunk: Uint8Array): void;
  endCopyFrom(): void;
  sendCopyFail(reason: string): void;
}

type PgError =
  & Error
  & Partial<Record<"code" | "severity" | "position" | "detail" | "hint" | "where", string>>;

/** The line break ends any comment that closes a statement. */
const SEPARATOR = "\n;";
const BATCH_CHARACTERS = 1 << 20;
const COPY_CHUNK_BYTES = 1 << 16;
/** The SQLSTATE codes of each kind of failure. */
const KINDS: [FailureKind, RegExp][] = [
  // Active transaction, invalid termination, new enum value, and pending trigger events.
  ["needs-no-transaction", /^(25001|2D000|55P04|55006)$/],
  // With the system's own codes, such as ECONNRESET.
  ["connection-lost", /^(08...|57P0[123]|E[A-Z]+|)$/],
  ["lock-timeout", /^55P03$/],
  ["cancelled", /^57014$/],
];

function wordsOf({ message, detail, hint }: PgError): string {
  const notes = [detail, hint].filter(Boolean).join(" ");
  return reasonOf(notes ? `${message} (${notes})` : message);
}

/** Finds the statement and the line that hold a position, which counts code points from 1. */
function locate(batch: readonly Sql[], position: number): { sql?: Sql; linesIn?: number } {
  for (const sql of batch) {
    const points = [...textOf(sql)];
    if (position <= points.length + SEPARATOR.length) {
      return { sql, linesIn: lineOf(points.slice(0, position - 1).join(""), Infinity) - 1 };
    }
    position -= points.length + SEPARATOR.length;
  }
  return {};
}

function toStatementError(cause: PgError, batch: readonly Sql[], done: number): StatementError {
  const { code = "", position, where } = cause;
  const copyLine = Number(/^COPY .*?, line (\d+)/.exec(where ?? "")?.[1] ?? 0);
  return new StatementError(wordsOf(cause), {
    cause,
    ...position ? locate(batch, Number(position)) : { sql: batch[done], linesIn: copyLine },
    kind: KINDS.find(([, codes]) => codes.test(code))?.[0],
  });
}

async function sendData(wire: Wire, sql: Sql | undefined): Promise<void> {
  const data = isFromFile(sql) ? sql.data : undefined;
  if (data === undefined) return wire.sendCopyFail("no rows follow this statement");
  const { Buffer } = await import("node:buffer");
  const bytes = Buffer.from(data);
  for (let at = 0; at < bytes.length; at += COPY_CHUNK_BYTES) {
    wire.sendCopyFromChunk(bytes.subarray(at, at + COPY_CHUNK_BYTES));
  }
  wire.endCopyFrom();
}

/** Runs statements in one round trip. With `rows`, it collects what they return, as text. */
export function send(
  client: PgClient,
  batch: readonly Sql[],
  { rows, onWarning }: { rows?: unknown[][]; onWarning?: OnWarning } = {},
): Promise<void> {
  let done = 0;
  function onNotice(notice: PgError): void {
    const sql = batch[done];
    // Deferred triggers speak at the commit. What our other statements cause is not the user's.
    if (!isFromFile(sql) && sql !== "COMMIT") return;
    onWarning?.(
      `${notice.severity?.toLowerCase()}: ${wordsOf(notice)}`,
      isFromFile(sql) ? sql : undefined,
    );
  }
  client.on("notice", onNotice);
  return new Promise<void>((resolve, reject) => {
    const ignore = (): void => {};
    const query = {
      // `pg` sets this, to stop its `query_timeout`.
      callback: ignore,
      submit: (wire: Wire): void => wire.query(batch.map(textOf).join(SEPARATOR)),
      handleDataRow: ({ fields }: { fields: unknown[] }): unknown => rows?.push(fields),
      handleCommandComplete: (): number => done++,
      handleCopyInResponse: (wire: Wire): unknown => sendData(wire, batch[done]).catch(reject),
      handleError(error: PgError): void {
        query.callback();
        reject(toStatementError(error, batch, done));
      },
      handleReadyForQuery(): void {
        query.callback();
        resolve();
      },
      handleRowDescription: ignore,
      handleEmptyQuery: ignore,
      handleCopyData: ignore,
    };
    client.query(query);
  }).finally(() => client.off("notice", onNotice));
}

export async function rowsOf(client: PgClient, ...batch: string[]): Promise<unknown[][]> {
  const rows: unknown[][] = [];
  await send(client, batch, { rows });
  return rows;
}

/** Cuts statements into as few round trips as keep each message small. */
export function* roundTrips(all: readonly Sql[]): Generator<Sql[]> {
  let from = 0;
  let size = 0;
  for (const [index, sql] of all.entries()) {
    size += textOf(sql).length;
    // With COMMIT already in hand, the server would finish the work of a run that was killed.
    const isLast = index === all.length - 1 || all[index + 1] === "COMMIT";
    // The server parses a whole message before it runs any of it.
    const changesSyntax = isFromFile(sql) && sql.changesSyntax;
    if (size < BATCH_CHARACTERS && !isLast && !changesSyntax) continue;
    yield all.slice(from, index + 1);
    from = index + 1;
    size = 0;
  }
}
