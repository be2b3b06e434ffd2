// Listening, and stopping without cutting off a request.
import { type Handler, HttpError } from "@smallops/kit/middleware";
import type { Config } from "./config.ts";

/** How long open requests get to finish. A client that never does must not hold up a restart. */
const STOP_DEADLINE_MS = 5_000;

export interface Server {
  addr: Deno.NetAddr;
  /** Refuses new requests, and waits for the open ones until the deadline. */
  stop(): Promise<void>;
}

function serve({ host, port }: Config, handler: Handler): Deno.HttpServer<Deno.NetAddr> {
  try {
    return Deno.serve({ hostname: host, port, onListen(): void {} }, handler);
  } catch (cause) {
    const problem = cause instanceof Deno.errors.AddrInUse
      ? "the port is in use; stop what holds it, or set PORT"
      : `${(cause as Error).message}; check HOST and PORT`;
    throw new Error(`cannot listen on ${host}:${port}: ${problem}`, { cause });
  }
}

export function listen(config: Config, app: Handler): Server {
  const openRequests = new Set<ReturnType<Handler>>();
  let isStopping = false;

  const server = serve(config, async (request, context) => {
    if (isStopping) return new HttpError(503, "the server is stopping").toResponse();
    const answer = app(request, context);
    openRequests.add(answer);
    try {
      return await answer;
    } finally {
      openRequests.delete(answer);
    }
  });

  return {
    addr: server.addr,
    async stop(): Promise<void> {
      isStopping = true;
      // Deno's shutdown() lets responses finish, but cuts off a body that is still arriving.
      const drained = Promise.allSettled(openRequests).then(() => server.shutdown());
      await Promise.race([
        drained,
        new Promise((resolve) => setTimeout(resolve, STOP_DEADLINE_MS)),
      ]);
    },
  };
}
