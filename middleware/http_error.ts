import { STATUS_TEXT } from "@std/http/status";

/**
 * An error that is meant for the client. {@linkcode recover} answers with its status, and with
 * its message as `{"error": message}`.
 *
 * @example
 * ```ts
 * import { HttpError } from "@smallops/kit/middleware";
 * import { assertEquals } from "@std/assert";
 *
 * const error = new HttpError(429, "slow down", { headers: { "retry-after": "5" } });
 * assertEquals(await error.toResponse().json(), { error: "slow down" });
 * ```
 */
export class HttpError extends Error {
  /** The class's name. */
  override readonly name = "HttpError";
  /** From 400 to 599. */
  readonly status: number;
  readonly #headers: HeadersInit | undefined;

  /** The message defaults to the status's own text. A `cause` never reaches the client. */
  constructor(
    status: number,
    message: string = statusText(status),
    options: ErrorOptions & { headers?: HeadersInit } = {},
  ) {
    if (!Number.isInteger(status) || status < 400 || status > 599) {
      throw new RangeError(`an HttpError's status is from 400 to 599, not ${status}`);
    }
    super(message, options);
    this.status = status;
    this.#headers = options.headers && new Headers(options.headers);
  }

  /** The response that the client gets. */
  toResponse(): Response {
    return errorResponse(this.status, this.message, this.#headers);
  }
}

function statusText(status: number): string {
  return (STATUS_TEXT as Record<number, string>)[status] ?? "Error";
}

/** The one shape of every error that this module answers with. */
export function errorResponse(
  status: number,
  message: string = statusText(status),
  headers?: HeadersInit,
): Response {
  return Response.json({ error: message }, { status, headers });
}
