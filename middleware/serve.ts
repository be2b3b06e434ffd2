import { quoted } from "../internal/message.ts";
import { around } from "./responses/around.ts";
import { announceDrain } from "./server/announce_drain.ts";
import { Drain } from "./server/drain.ts";
import { listen, type ListenAddress } from "./server/listen.ts";
import { createLog } from "./stock/log.ts";
import { answerThrow } from "./stock/recover.ts";
import type { Address, Handler } from "./types.ts";
import { guardUpgrade } from "./responses/upgrade.ts";

/**
 * Where {@linkcode serve} listens, and how it stops.
 *
 * @example
 * ```ts
 * import type { ServeOptions } from "@smallops/kit/middleware";
 *
 * const inAContainer: ServeOptions = { hostname: "0.0.0.0", port: 8080 };
 * const behindAProxy: ServeOptions = { path: "/run/shop/http.sock", stopTimeoutMs: 20_000 };
 * ```
 */
export interface ServeOptions {
  /** `127.0.0.1` by default, which only this machine can reach. `0.0.0.0` is every address. */
  hostname?: string;
  /** 8000 by default. 0 takes any free port. */
  port?: number;
  /** A Unix socket to listen on, in place of a port. */
  path?: string;
  /** Stops the server when it aborts, as SIGINT and SIGTERM do. */
  signal?: AbortSignal;
  /** How long a stop waits for open requests and streams before it cuts them off: 5,000. */
  stopTimeoutMs?: number;
  /** Has Deno compress responses, for a server with no proxy to do that. Off by default. */
  automaticCompression?: boolean;
  /** Called once the server listens. Without it, Deno prints the address. */
  onListen?: (address: Address) => void;
}

/**
 * A running server. At the end of an `await using` block, it shuts down.
 *
 * @example
 * ```ts
 * import { serve, type Server } from "@smallops/kit/middleware";
 *
 * const server: Server = await serve(() => new Response("hello"), { port: 0 });
 * console.log(server.addr);
 * await server.shutdown();
 * ```
 */
export interface Server extends AsyncDisposable {
  /** Where it listens. */
  readonly addr: Address;
  /** Resolves once it has stopped. That is the time to close a database. */
  readonly finished: Promise<void>;
  /** Stops it without losing a request, and gives `finished`. */
  shutdown(): Promise<void>;
}

const STOP_SIGNALS = ["SIGINT", "SIGTERM"] as const;
/** What a program gets for cleaning up, after a stop that ran into its deadline. */
const CLEAN_UP_MS = 1000;

function listenAddressOf({ hostname, port, path }: ServeOptions): ListenAddress {
  if (path !== undefined) {
    if (hostname === undefined && port === undefined) return { path };
    throw new TypeError("a server listens on a path, or on a hostname and port, but not on both");
  }
  if (port !== undefined && !(Number.isInteger(port) && port >= 0 && port <= 65535)) {
    throw new RangeError(`a port is a whole number from 0 to 65535, not ${quoted(String(port))}`);
  }
  return { hostname: hostname ?? "127.0.0.1", port: port ?? 8000 };
}

/**
 * Serves a handler on a port or a Unix socket, until SIGINT, SIGTERM, `signal` or `shutdown()`.
 * Then it goes on answering for a moment with `Connection: close`, lets open requests finish, and
 * closes WebSockets, so that a restart behind a proxy loses no request. A throw is answered as by
 * {@linkcode recover}. `DENO_SERVE_ADDRESS` overrides the address. It needs Deno.
 *
 * @example
 * ```ts
 * import { serve, ServeMux } from "@smallops/kit/middleware";
 *
 * const mux = new ServeMux();
 * mux.handle("GET /health", () => new Response("ok"));
 *
 * const server = await serve(mux.fetch, { port: 0, signal: AbortSignal.timeout(10) });
 * await server.finished;
 * ```
 */
export async function serve(handler: Handler, options: ServeOptions = {}): Promise<Server> {
  const { signal, stopTimeoutMs = 5000, automaticCompression, onListen } = options;
  if (typeof Deno === "undefined") {
    throw new TypeError("serve() needs Deno; here, give the handler to this runtime's own server");
  }
  if (typeof handler !== "function") {
    throw new TypeError("serve() takes a handler first, such as mux.fetch, and then the options");
  }
  if (!(stopTimeoutMs >= 0)) {
    throw new RangeError(`stopTimeoutMs is a number from 0, not ${stopTimeoutMs}`);
  }
  signal?.throwIfAborted();

  const drain = new Drain();
  const cutOff = new AbortController();
  const log = createLog({});
  const answer: Deno.ServeHandler = (request, info) => {
    const send = (response: Response): Response =>
      drain.release(guardUpgrade(request, response), info);
    return drain.admit() ??
      around(handler, request, info, send, (error) => send(answerThrow(error, request, info, log)));
  };
  const serverOptions = { signal: cutOff.signal, automaticCompression, onListen };
  const server = await listen(listenAddressOf(options), serverOptions, answer);

  const stopWanted = Promise.withResolvers<void>();
  const requestStop = (): void => stopWanted.resolve();
  let isTerminating = false;
  const terminate = (): void => {
    isTerminating = true;
    requestStop();
  };
  for (const name of STOP_SIGNALS) Deno.addSignalListener(name, terminate);
  signal?.addEventListener("abort", requestStop);
  if (signal?.aborted) requestStop();
  announceDrain(server.addr);

  async function run(): Promise<void> {
    await Promise.race([stopWanted.promise, server.finished]);
    signal?.removeEventListener("abort", requestStop);
    const isInTime = await drain.stop(server, cutOff, stopTimeoutMs);
    for (const name of STOP_SIGNALS) Deno.removeSignalListener(name, terminate);
    // A stuck handler, or a client that reads nothing, must not keep a terminated process alive.
    if (isTerminating && !isInTime) Deno.unrefTimer(setTimeout(() => Deno.exit(), CLEAN_UP_MS));
  }

  const finished = run();
  const shutdown = (): Promise<void> => {
    requestStop();
    return finished;
  };
  return { addr: server.addr, finished, shutdown, [Symbol.asyncDispose]: shutdown };
}
