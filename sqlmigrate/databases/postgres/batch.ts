// Sends many statements in one round trip, and still knows which of them failed. It speaks to `pg`
// as pg-cursor and pg-copy-streams do, through an object with a `submit` method.
import { reasonOf } from "../../../internal/message.ts";
import { lineAt } from "../../sql/lexer.ts";
import { type Sql, StatementError, textOf } from "../common/driver.ts";

/** What we use of `pg.Client`. */
export interface PgClient {
  /** The id that the server gave at start-up. */
  processID: number;
  query(query: object): unknown;
  on(event: "error", listener: () => void): unknown;
  off(event: "error", listener: () => void): unknown;
}

interface Wire {
  query(text: string): void;
  sendCopyFromChunk(chunk: Uint8Array): void;
  endCopyFrom(): void;
  sendCopyFail(reason: string): void;
}

type PgError = Error & Partial<Record<"code" | "position" | "detail" | "hint" | "where", string>>;

/** The line break ends any comment that closes a statement. */
const SEPARATOR = "\n;";
const BATCH_CHARACTERS = 1 << 20;
const COPY_CHUNK_BYTES = 1 << 16;
/** Active transaction, invalid termination, new enum value, and pending trigger events. */
const NEEDS_NO_TRANSACTION = /^(25001|2D000|55P04|55006)$/;
const CONNECTION_LOST = /^(08...|57P0[123]|E[A-Z]+|)$/;

/** Finds the statement and the line that hold a position, which counts code points from 1. */
function locate(batch: readonly Sql[], position: number): { sql?: Sql; linesIn?: number } {
  for (const sql of batch) {
    const points = [...textOf(sql)];
    if (position <= points.length + SEPARATOR.length) {
      return { sql, linesIn: lineAt(points.slice(0, position - 1).join(""), Infinity) - 1 };
    }
    position -= points.length + SEPARATOR.length;
  }
  return {};
}

function toStatementError(cause: PgError, batch: readonly Sql[], done: number): StatementError {
  const { code = "", position, detail, hint, where } = cause;
  const notes = [detail, hint].filter(Boolean).join(" ");
  const copyLine = Number(/^COPY .*?, line (\d+)/.exec(where ?? "")?.[1] ?? 0);
  return new StatementError(reasonOf(notes ? `${cause.message} (${notes})` : cause), {
    cause,
    ...position ? locate(batch, Number(position)) : { sql: batch[done], linesIn: copyLine },
    remedy: NEEDS_NO_TRANSACTION.test(code)
      ? "no-transaction"
      : CONNECTION_LOST.test(code)
      ? "reconnect"
      : undefined,
  });
}

async function sendData(wire: Wire, sql: Sql | undefined): Promise<void> {
  const data = typeof sql === "object" ? sql.data : undefined;
  if (data === undefined) return wire.sendCopyFail("no rows follow this statement");
  const { Buffer } = await import("node:buffer");
  const bytes = Buffer.from(data);
  for (let at = 0; at < bytes.length; at += COPY_CHUNK_BYTES) {
    wire.sendCopyFromChunk(bytes.subarray(at, at + COPY_CHUNK_BYTES));
  }
  wire.endCopyFrom();
}

/** Runs statements in one round trip. With `rows`, it collects what they return, as text. */
export function send(client: PgClient, batch: readonly Sql[], rows?: unknown[][]): Promise<void> {
  return new Promise((resolve, reject) => {
    let done = 0;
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
  });
}

/** Runs statements in as few round trips as keep each message small. */
export async function sendAll(client: PgClient, all: readonly Sql[]): Promise<void> {
  let from = 0;
  let size = 0;
  for (const [index, sql] of all.entries()) {
    size += textOf(sql).length;
    // With COMMIT already in hand, the server would finish the work of a run that was interrupted.
    const isLast = index === all.length - 1 || all[index + 1] === "COMMIT";
    if (size < BATCH_CHARACTERS && !isLast) continue;
    await send(client, all.slice(from, index + 1));
    from = index + 1;
    size = 0;
  }
}
