import type { Context } from "./types.ts";

// An own, enumerable key, so that it survives a user's `{ ...context }`.
const SERVER_INFO = Symbol("server info");

/** Deno's handler info has only getters, which no copy carries and which cost or throw when read. */
class ExtendedContext {
  [SERVER_INFO]: Context | undefined;

  constructor(info: Context | undefined) {
    this[SERVER_INFO] = info;
  }

  static {
    for (const key of ["remoteAddr", "completed"] as const) {
      Object.defineProperty(this.prototype, key, {
        get(this: ExtendedContext): unknown {
          return this[SERVER_INFO]?.[key];
        },
        set(this: ExtendedContext, value: unknown): void {
          Object.defineProperty(this, key, { value, enumerable: true, writable: true });
        },
      });
    }
  }
}

/**
 * A copy of a context with more properties. Unlike `{ ...context }`, it keeps Deno's `remoteAddr`
 * and `completed`, and does so without reading them.
 *
 * @example
 * ```ts
 * import { extendContext } from "@smallops/kit/middleware";
 * import { assertEquals } from "@std/assert";
 *
 * const context = extendContext({ tenant: "north" }, { language: "en" });
 * assertEquals([context.tenant, context.language], ["north", "en"]);
 * ```
 */
export function extendContext<C, Adds extends object>(context: C, adds: Adds): C & Adds {
  return Object.assign(new ExtendedContext(context as Context), context, adds);
}

function readRemoteAddr(context: Context | undefined): Deno.Addr | undefined | "closed" {
  try {
    return context?.remoteAddr ?? (context as ExtendedContext)?.[SERVER_INFO]?.remoteAddr;
  } catch {
    return "closed";
  }
}

/** The client's IP address, if the server knows one. */
export function clientOf(context: Context | undefined): string | undefined {
  const address = readRemoteAddr(context);
  return typeof address === "object" && "hostname" in address ? address.hostname : undefined;
}

/** Whether a request that has no answer yet became a WebSocket. Deno shows it in no other way. */
export function isUpgraded(context: Context | undefined): boolean {
  return readRemoteAddr(context) === "closed";
}
