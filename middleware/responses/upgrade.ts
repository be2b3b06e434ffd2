// What to do when a request fails after `Deno.upgradeWebSocket`.
import { symbolNamed } from "./symbol_named.ts";

/** Deno's private record of a request, and the key under which that says "upgraded". */
function upgradeFlagOf(request: Request): { state: object; key: symbol } | undefined {
  const stateKey = symbolNamed("request", request);
  const state: object | undefined = stateKey && Reflect.get(request, stateKey);
  const key = state && symbolNamed("_upgraded", Object.getPrototypeOf(state) ?? state);
  return key && { state, key };
}

/** Whether a request was upgraded. In public, Deno shows that only by closing it. */
export function isUpgraded(request: Request): boolean {
  // Reading the headers of a GET, or the body of anything else, would slow every request down.
  const seemsSo = request.method === "GET"
    ? isClosed(request) && mayAskForUpgrade(request)
    : mayAskForUpgrade(request) && isClosed(request);
  if (!seemsSo) return false;
  // An answer closes a request too. A flag of the record's own is one that was withdrawn.
  const flag = upgradeFlagOf(request);
  return !flag || Object.hasOwn(flag.state, flag.key) || Reflect.get(flag.state, flag.key);
}

function isClosed(request: Request): boolean {
  try {
    request.body;
    return false;
  } catch {
    return true;
  }
}

function mayAskForUpgrade(request: Request): boolean {
  try {
    return request.headers.has("upgrade");
  } catch {
    return true; // It was closed before anything read its headers.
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
  const { status } = response;
  return status === 101 ? Reflect.get(Response.prototype, "status", response) : status;
}

/**
 * Lets a throw go on to `Deno.serve`, whose own 500 would stop the server after an upgrade. Only
 * Deno's private state can withdraw one; where that is not found, this does nothing.
 */
export function withdrawUpgrade(request: Request): void {
  const flag = upgradeFlagOf(request);
  if (flag && Reflect.get(flag.state, flag.key)) {
    Reflect.defineProperty(flag.state, flag.key, { value: false });
  }
}
