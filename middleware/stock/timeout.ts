import { around } from "../responses/around.ts";
import { addressOf, extendContext } from "../context.ts";
import { guardUpgrade, isUpgraded } from "../responses/upgrade.ts";
import { errorResponse } from "../http_error.ts";
import type { Context, Middleware } from "../types.ts";

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/**
 * Answers 503 and aborts `context.signal` if the handler has not answered after `timeoutMs`.
 * A response's body may stream for longer. What a handler returns or throws too late is dropped.
 *
 * @example
 * ```ts
 * import { chain, timeout } from "@smallops/kit/middleware";
 *
 * const weather = chain(timeout(5_000))
 *   .handle((_request, { signal }) => fetch("https://weather.example/today", { signal }));
 * ```
 */
export function timeout(timeoutMs: number): Middleware<Context, { signal: AbortSignal }> {
  if (!(timeoutMs > 0 && timeoutMs <= LONGEST_TIMER_MS)) {
    throw new RangeError(`a timeout is from 1 to ${LONGEST_TIMER_MS} ms, not ${timeoutMs}`);
  }
  const message = `no answer within ${timeoutMs} ms`;

  return (next) => (request, context) => {
    const start = performance.now();
    const controller = new AbortController();
    const outer = context?.signal;
    const signal = outer ? AbortSignal.any([outer, controller.signal]) : controller.signal;
    const answer = around(
      next,
      request,
      extendContext(context, { signal }),
      (response) => response,
    );
    if (!(answer instanceof Promise)) return answer;

    return new Promise((resolve, reject) => {
      let isLate = false;
      const timer = setTimeout(() => {
        // Programs rely on an upgrade ending the limit, where no middleware has set an address.
        if (isUpgraded(request) && addressOf(context) === undefined) return;
        isLate = true;
        resolve(guardUpgrade(request, errorResponse(503, message)));
        controller.abort(new DOMException(message, "TimeoutError"));
      }, Math.max(0, timeoutMs - (performance.now() - start)));

      answer.then((response) => isLate ? response.body?.cancel() : resolve(response))
        .catch(reject).finally(() => clearTimeout(timer));
    });
  };
}
