import { addressOf, extendContext, forwardedContext, originOf } from "../context.ts";
import type { Address, Context, Middleware } from "../types.ts";
import { isLoopback, networkTest, normalizeIp } from "./ip_address.ts";

// "203.0.113.7:4711" or "[2001:db8::1]:4711", as some proxies write a client, gives the address.
const WITH_PORT = /^(?:([\d.]+):\d+|\[(.+)\](?::\d+)?)$/;
// "shop.example", "shop.example:8443", "[::1]:8443"
const HOST = /^(?:[\w.-]+|\[[\da-f:.]+\])(?::\d+)?$/i;

function parseClient(entry: string): string | undefined {
  const text = entry.trim();
  if (!text.includes(":")) return normalizeIp(text);
  const [, ipv4, ipv6] = WITH_PORT.exec(text) ?? [];
  return normalizeIp(ipv4 ?? ipv6 ?? text);
}

/** What the proxy `hops` away wrote in a header that each proxy either sets or appends to. */
function writtenBy(hops: number, header: string | null): string | undefined {
  if (!header?.includes(",")) return header ?? undefined;
  const values = header.split(",");
  return values[Math.max(0, values.length - hops)]!.trim();
}

/** The server's own origin, with the scheme and the host that the proxy wrote, if they are valid. */
function combineOrigin(own: string, proto: string, host: string): string {
  // For a WebSocket, some proxies write "ws" or "wss".
  const scheme = proto.toLowerCase().replace(/^ws/, "http");
  const [ownScheme, ownHost] = own.split("://");
  const isHttp = scheme === "https" || scheme === "http";
  const origin = `${isHttp ? scheme : ownScheme}://${HOST.test(host) ? host : ownHost}`;
  return URL.parse(origin)?.origin ?? own;
}

/** Nearly every request has the origin of the one before, and parsing it is slow. */
let last = { own: "", proto: "", host: "", origin: "" };

function forwardedOrigin({ headers }: Request, own: string, hops: number): string {
  const proto = writtenBy(hops, headers.get("x-forwarded-proto")) ?? "";
  const host = writtenBy(hops, headers.get("x-forwarded-host")) ?? "";
  if (own !== last.own || proto !== last.proto || host !== last.host) {
    last = { own, proto, host, origin: combineOrigin(own, proto, host) };
  }
  return last.origin;
}

/**
 * Believes what a reverse proxy says of a request. It puts the client's address, with port 0, in
 * `context.remoteAddr`, and the scheme and host that the browser used in `context.publicOrigin`.
 * Put it first, so that logs, limits and cookies use them.
 *
 * It believes only a peer on loopback or a Unix socket, or one of `proxies`, which are addresses
 * or networks such as `10.0.0.0/8`. The client is the last address in `X-Forwarded-For` that is
 * not one of `proxies`: what stands to the left of that, the client could have written itself.
 *
 * @example
 * ```ts
 * import { chain, logRequests, trustProxy } from "@smallops/kit/middleware";
 *
 * const app = chain(trustProxy(), logRequests())
 *   .handle((_request, { publicOrigin }) => new Response(`Share this: ${publicOrigin}/join`));
 * ```
 */
export function trustProxy(
  options: { proxies?: readonly string[] } = {},
): Middleware<Context, { publicOrigin: string }> {
  if (typeof options !== "object" || Array.isArray(options)) {
    throw new TypeError('trustProxy() takes its list as { proxies: ["10.0.0.0/8"] }');
  }
  const isListed = networkTest([options.proxies ?? []].flat());

  function isTrusted(peer: Address | undefined): boolean {
    if (peer === undefined || !("hostname" in peer)) return peer?.transport === "unix";
    const ip = normalizeIp(peer.hostname);
    return ip !== undefined && (isLoopback(ip) || isListed(ip));
  }

  /** The client, and how many proxies stand between it and this server. */
  function findClient(request: Request): { hostname: string | undefined; hops: number } {
    const entries = request.headers.get("x-forwarded-for")?.split(",") ?? [];
    let hostname: string | undefined;
    let hops = 0;
    while (entries.length > 0 && (hostname === undefined || isListed(hostname))) {
      const ip = parseClient(entries.pop()!);
      if (ip === undefined) break;
      hostname = ip;
      hops++;
    }
    return { hostname, hops: Math.max(1, hops) };
  }

  return (next) => (request, context) => {
    const own = originOf(request, context);
    if (!isTrusted(addressOf(context))) {
      return next(request, extendContext(context, { publicOrigin: own }));
    }
    const { hostname, hops } = findClient(request);
    const publicOrigin = forwardedOrigin(request, own, hops);
    if (hostname === undefined) return next(request, extendContext(context, { publicOrigin }));
    const remoteAddr: Address = { transport: "tcp", hostname, port: 0 };
    return next(request, forwardedContext(context, remoteAddr, publicOrigin));
  };
}
