// Letting open requests finish before a server stops. `shutdown()` alone would reset connections
// that a proxy keeps alive, cut off a body that is still arriving, and wait for a stream for ever.
import { delay } from "@std/async/delay";
import { editHeaders } from "../responses/edit_headers.ts";
import { errorResponse } from "../http_error.ts";
import { closerOf } from "../messages/event_stream.ts";
import { isInMemory } from "../responses/response_facts.ts";

/** How long a proxy gets to use each kept-alive connection once more, and so learn of the stop. */
const NOTICE_MS = 300;
const POLL_MS = 10;

function closeConnection(headers: Headers): void {
  headers.set("connection", "close");
}

export class Drain {
  #openRequests = 0;
  #state: "serving" | "closing connections" | "refusing" = "serving";
  /** What ends each open event stream, which would never end by itself. */
  readonly #closers = new Set<() => void>();

  /** Counts a request as open, or gives the refusal to answer it with. */
  admit(): Response | undefined {
    if (this.#state === "refusing") {
      return errorResponse(503, "the server is stopping", { connection: "close" });
    }
    this.#openRequests++;
    return undefined;
  }

  /**
   * The response to send for an admitted request, which stays open while that streams. During a
   * stop, it tells the client not to use the connection again.
   */
  release(response: Response, info: Deno.ServeHandlerInfo): Response {
    if (isInMemory(response) || response.status === 101) this.#openRequests--;
    else this.#follow(response, info);
    return this.#state === "serving" ? response : editHeaders(response, closeConnection);
  }

  #follow(response: Response, info: Deno.ServeHandlerInfo): void {
    const close = closerOf(response);
    if (close) this.#closers.add(close);
    if (this.#state !== "serving") close?.();
    const onCompleted = (): void => {
      this.#openRequests--;
      this.#closers.delete(close!);
    };
    info.completed.then(onCompleted, onCompleted);
  }

  /** Stops a server, whose own signal is that of `cutOff`. It tells whether all ended in time. */
  async stop(
    server: Deno.HttpServer,
    cutOff: AbortController,
    timeoutMs: number,
  ): Promise<boolean> {
    const deadline = performance.now() + timeoutMs;
    const timeLeft = (): number => deadline - performance.now();
    this.#state = "closing connections";
    for (const close of this.#closers) close();
    await delay(Math.min(NOTICE_MS, timeoutMs));
    while (this.#openRequests > 0 && timeLeft() > 0) {
      // Under steady traffic, some request would always be open, and be cut off in the end.
      if (timeLeft() < timeoutMs / 2) this.#state = "refusing";
      await delay(POLL_MS);
    }

    // Deno allows one of the two ways, and not the second after the first.
    const isIdle = this.#openRequests === 0;
    if (isIdle) server.shutdown();
    else cutOff.abort();
    let isClosed = false;
    const onClosed = (): boolean => isClosed = true;
    server.finished.then(onClosed, onClosed);
    // The last bytes may still be on their way to a slow client.
    do await delay(POLL_MS); while (!isClosed && timeLeft() > 0);
    return isIdle && isClosed;
  }
}
