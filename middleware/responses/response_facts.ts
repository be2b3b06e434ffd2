// Facts about a response that the standard API gives dearly or not at all. Deno keeps them
// under symbols. Where those are missing, as on Node and Bun, the standard API has to do.
import { symbolNamed } from "./symbol_named.ts";

type Keyed = Record<PropertyKey, unknown>;

let bodyKey: symbol | "body" | undefined;

/** `response.body !== null`, but without making a stream, which takes Deno microseconds. */
export function hasBody(response: Response): boolean {
  bodyKey ??= symbolNamed("body", Response.prototype) ?? "body";
  return (response as unknown as Keyed)[bodyKey] !== null;
}

let fastStatusKey: symbol | null | undefined;

/** Whether a response's body is known to be in memory, and so is no stream. `false` if in doubt. */
export function isInMemory(response: Response): boolean {
  if (fastStatusKey === undefined) {
    fastStatusKey = symbolNamed("serve fast status", response) ?? null;
  }
  return fastStatusKey !== null && (response as unknown as Keyed)[fastStatusKey] === 200;
}

// "gzip", "deflate, br"
const KNOWN_CODINGS = /^(?:(?:(?:x-)?gzip|deflate|br|zstd)(?:\s*,\s*|$))+$/i;

/**
 * Whether `fetch` has decompressed this response, which its headers do not show. Deno does not
 * for a request with `Range` or `Accept-Encoding: identity`; the others do whenever they can.
 */
export function wasDecompressed(response: Response): boolean {
  const key = symbolNamed("response", response);
  const isDecoded: unknown = key && Reflect.get(response, key)?.bodyDecoded;
  if (typeof isDecoded === "boolean") return isDecoded;
  return response.url !== "" && hasBody(response) &&
    KNOWN_CODINGS.test(response.headers.get("content-encoding") ?? "");
}
