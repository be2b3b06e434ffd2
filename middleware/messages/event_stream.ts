import { ServerSentEventStream } from "@std/http/server-sent-event-stream";
import { requireLimit } from "./body.ts";
import { takeTurns } from "./take_turns.ts";

/**
 * One event. `data` is text, so give an object through `JSON.stringify`.
 * @internal
 */
export interface ServerEvent {
  /** The browser's `event.data`. It may have several lines. */
  data: string;
  /** The name that the browser listens for: `message` by default. */
  event?: string;
  /** What the browser sends as `Last-Event-ID` when it connects again. */
  id?: string | number;
  /** How many milliseconds it waits before that. */
  retry?: number;
}

/**
 * One client of an {@linkcode eventStream}.
 *
 * @example
 * ```ts
 * import type { EventClient } from "@smallops/kit/middleware";
 *
 * export function announce(clients: Set<EventClient>, news: string): void {
 *   for (const client of clients) client.send({ event: "news", data: news });
 * }
 * ```
 */
export interface EventClient {
  /** Aborts when the stream ends, for whatever reason. */
  readonly signal: AbortSignal;
  /** Sends an event without waiting. Once the stream has ended, it gives `false`. */
  readonly send: (event: ServerEvent) => boolean;
  /** Ends the stream. A browser then connects again, unless the page closes its `EventSource`. */
  readonly close: () => void;
}

type Message = Partial<ServerEvent> & { comment?: string };

const HEADERS = {
  "content-type": "text/event-stream",
  "cache-control": "no-store",
  // Without it, nginx holds events back until its buffer is full.
  "x-accel-buffering": "no",
};
const HEARTBEAT: Message = { comment: "" };
/** What a waiting event takes beside its text. */
const OVERHEAD_BYTES = 64;

const closers = new WeakMap<ReadableStream, () => void>();

/** What ends a response, if its body is from {@linkcode eventStream}. */
export function closerOf(response: Response): (() => void) | undefined {
  // The type comes first, because reading any other body would make a stream of it.
  if (response.headers.get("content-type") !== HEADERS["content-type"]) return undefined;
  return closers.get(response.body!);
}

function toMessage({ data, event, id, retry }: ServerEvent): Message {
  if (typeof data !== "string") {
    throw new TypeError("an event is { data: text }; give an object through JSON.stringify");
  }
  if (/[\r\n]/.test(`${event}${id}${retry}`)) {
    throw new TypeError("an event's name and id have one line each");
  }
  // A browser drops one space from the start of each line.
  return { data: ` ${data.replace(/\r\n?|\n/g, "\n ")}`, event, id: id?.toString(), retry };
}

function sizeOf({ data, event, id }: Message): number {
  return OVERHEAD_BYTES + (data?.length ?? 0) + (event?.length ?? 0) + String(id ?? "").length;
}

/**
 * A response of server-sent events. `open` gets the client at once. It either keeps that, to `send`
 * to it later, or is an async generator of events, which is read as fast as the client reads.
 *
 * The stream ends when the client leaves, {@linkcode serve} stops, `signal` aborts or the generator
 * returns; and when `maxBufferedBytes` (1 MiB) wait for a client that does not read. A comment every
 * `heartbeatMs` (15,000) keeps proxies from closing it.
 *
 * @example
 * ```ts
 * import { type EventClient, eventStream, type Handler } from "@smallops/kit/middleware";
 *
 * const clients = new Set<EventClient>();
 *
 * export const listen: Handler = () =>
 *   eventStream((client) => {
 *     clients.add(client);
 *     client.signal.onabort = () => clients.delete(client);
 *   });
 *
 * export const countDown: Handler = () =>
 *   eventStream(async function* () {
 *     for (const data of ["3", "2", "1"]) yield { data };
 *   });
 * ```
 */
export function eventStream(
  open: (client: EventClient) => unknown,
  options: { heartbeatMs?: number; maxBufferedBytes?: number; signal?: AbortSignal } = {},
): Response {
  const { heartbeatMs = 15_000, maxBufferedBytes = 1024 * 1024, signal } = options;
  if (typeof open !== "function") throw new TypeError("eventStream() takes a function");
  if (!(heartbeatMs > 0 && heartbeatMs < 2 ** 31)) {
    throw new RangeError(`heartbeatMs is from 1 to ${2 ** 31 - 1}, not ${heartbeatMs}`);
  }
  requireLimit("maxBufferedBytes", maxBufferedBytes);

  const ended = new AbortController();
  let queue!: ReadableStreamDefaultController<Message>;
  let wanted = Promise.withResolvers<void>();
  const messages = new ReadableStream<Message>({
    start: (controller) => void (queue = controller),
    pull: () => wanted.resolve(),
    cancel: () => release(),
  }, { highWaterMark: 1, size: sizeOf });
  const waitingBytes = (): number => 1 - queue.desiredSize!;
  const heartbeat = setInterval(() => waitingBytes() > 0 || queue.enqueue(HEARTBEAT), heartbeatMs);

  function release(): void {
    clearInterval(heartbeat);
    signal?.removeEventListener("abort", close);
    wanted.resolve();
    ended.abort();
  }

  function close(): void {
    if (ended.signal.aborted) return;
    queue.close();
    release();
  }

  function send(event: ServerEvent): boolean {
    const message = toMessage(event);
    if (!ended.signal.aborted && waitingBytes() > maxBufferedBytes) close();
    if (!ended.signal.aborted) queue.enqueue(message);
    return !ended.signal.aborted;
  }

  async function produce(): Promise<void> {
    const events = await open({ signal: ended.signal, send, close });
    if (!(Symbol.asyncIterator in Object(events))) return;
    const giveWay = takeTurns();
    for await (const event of events as AsyncIterable<ServerEvent>) {
      wanted = Promise.withResolvers();
      if (!send(event)) break;
      if (waitingBytes() > 0) await wanted.promise;
      await giveWay();
      if (ended.signal.aborted) break;
    }
    close();
  }

  // The headers go out with the first bytes.
  queue.enqueue(HEARTBEAT);
  produce().catch((error) => {
    // After the end, a throw is how a wait on `signal` gives up.
    if (ended.signal.aborted) return;
    queue.error(error);
    release();
  });
  if (signal?.aborted) close();
  else if (!ended.signal.aborted) signal?.addEventListener("abort", close);

  const body = messages.pipeThrough<Uint8Array>(new ServerSentEventStream());
  closers.set(body, close);
  return new Response(body, { headers: HEADERS });
}
