// What to do when a request fails after `Deno.upgradeWebSocket`.
import { symbolNamed } from "./symbol_named.ts";

/** Whether a request that has no answer yet was upgraded. Deno shows that only by closing it. */
export function isUpgraded(request: Request): boolean {
  // Reading the headers of a GET, or the body of anything else, would slow every request down.
  return request.method === "GET"
    ? isClosed(request) && asksForUpgrade(request)
    : asksForUpgrade(request) && isClosed(request);
}

function isClosed(request: Request): boolean {
  try {
    request.body;
    return false;
  } catch {
    return true;
  }
}

function asksForUpgrade(request: Request): boolean {
  try {
    return request.headers.has("upgrade");
  } catch {
    return false; // It was closed by an answer, before anything read its headers.
  }
}

/**
 * Makes a response safe to return for a request that may have been upgraded. Deno stops the whole
 * server unless such a response's `status` reads 101, but it sends the status that the response
 * was made with. So the client gets the real error, and its socket never opens.
 */
export function guardUpgrade(request: Request, response: Response): Response {
  if (response.status === 101 || !isUpgraded(request)) return response;
  const refusal = new Response(response.body, response);
  refusal.headers.set("connection", "close");
  return Object.defineProperty(refusal, "status", { value: 101 });
}

/** The status that the client gets, also for a response from {@linkcode guardUpgrade}. */
export function sentStatus(response: Response): number {
  return Reflect.get(Object.getPrototypeOf(response), "status", response);
}

/**
 * Lets a throw go on to `Deno.serve`, whose own 500 would stop the server after an upgrade. Only
 * Deno's private state can withdraw one; where that is not found, this does nothing.
 */
export function withdrawUpgrade(request: Request): void {
  const stateKey = symbolNamed("request", request);
  const state: object | undefined = stateKey && Reflect.get(request, stateKey);
  const key = state && symbolNamed("_upgraded", Object.getPrototypeOf(state) ?? state);
  if (key && Reflect.get(state, key)) Reflect.defineProperty(state, key, { value: false });
}
