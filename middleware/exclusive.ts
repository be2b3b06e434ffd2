import { HttpError } from "./http_error.ts";

/** The part of `navigator.locks` that is used here. Deno has it, but does not declare it. */
interface LockManager {
  request<T>(
    name: string,
    options: { ifAvailable?: boolean; signal?: AbortSignal },
    granted: (lock: object | null) => Promise<T>,
  ): Promise<T>;
}

/** nginx's status for a client that left. No one reads the response, but a log shows it. */
const CLIENT_CLOSED_REQUEST = 499;

/**
 * Runs a short critical section under a named Web Lock, and gives its result. The lock is free
 * again when this settles, so build the response from the result, outside the section.
 *
 * A waiter leaves the queue when `signal` aborts, and rejects with its reason; or when the client
 * of `request` goes away, and rejects with an {@linkcode HttpError} of status 499.
 *
 * @example
 * ```ts
 * import { exclusive, type Handler, json } from "@smallops/kit/middleware";
 *
 * let visits = 0;
 * const visit: Handler = async (request, { signal }) => {
 *   const count = await exclusive("visits", () => ++visits, { request, signal });
 *   return json(count); // The lock is free by now.
 * };
 * ```
 */
export async function exclusive<T>(
  name: string,
  section: () => T | Promise<T>,
  options: { signal?: AbortSignal; request?: Request } = {},
): Promise<T> {
  const { signal, request } = options;
  const { locks } = navigator as unknown as { locks?: LockManager };
  if (!locks) throw new TypeError("exclusive() needs Web Locks, which Deno and Node 24.5 have");
  signal?.throwIfAborted();

  // Deno makes `request.signal` on first use, and warns once, so only a waiter reads it.
  const atOnce = await locks.request(
    name,
    { ifAvailable: true },
    async (lock) => lock && { result: await section() },
  );
  if (atOnce) return atOnce.result;

  const clientGone = request?.signal;
  const leave = AbortSignal.any([signal, clientGone].filter((each) => each !== undefined));
  try {
    return await locks.request(name, { signal: leave }, async () => await section());
  } catch (cause) {
    if (!clientGone?.aborted || cause !== clientGone.reason) throw cause;
    throw new HttpError(CLIENT_CLOSED_REQUEST, "the client went away", { cause });
  }
}
