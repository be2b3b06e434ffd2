import { STATUS_TEXT } from "@std/http/status";

/** What makes the error behind each error response. Most are never asked for. */
const errorMakers = new WeakMap<Response, () => HttpError>();

/**
 * An error that is meant for the client. {@linkcode recover} answers with its status, and with
 * its message as `{"error": message}`.
 *
 * @example
 * ```ts
 * import { HttpError, json, recover, ServeMux, withMux } from "@smallops/kit/middleware";
 *
 * const books = new Map([["7", { title: "Emma" }]]);
 * withMux(new ServeMux(), recover()).handle("GET /books/{id}", (_request, { params }) => {
 *   const book = books.get(params.id);
 *   if (!book) throw new HttpError(404, `there is no book ${params.id}`);
 *   return json(book);
 * });
 * ```
 */
export class HttpError extends Error {
  /** The class's name. */
  override readonly name = "HttpError";
  /** From 400 to 599. */
  readonly status: number;
  /** What is wrong with each field of the input, by its name. The client gets it as `fields`. */
  readonly fields: Readonly<Record<string, string>> | undefined;
  readonly #headers: HeadersInit | undefined;

  /** The message defaults to the status's own text. A `cause` never reaches the client. */
  constructor(
    status: number,
    message: string = statusText(status),
    options: ErrorOptions & { headers?: HeadersInit; fields?: Record<string, string> } = {},
  ) {
    if (!Number.isInteger(status) || status < 400 || status > 599) {
      throw new RangeError(`an HttpError's status is from 400 to 599, not ${status}`);
    }
    super(message, options);
    this.status = status;
    this.fields = options.fields;
    this.#headers = options.headers && new Headers(options.headers);
  }

  /** The response that the client gets. */
  toResponse(): Response {
    const { message, fields, status } = this;
    const response = Response.json({ error: message, fields }, { status, headers: this.#headers });
    errorMakers.set(response, () => this);
    return response;
  }
}

function statusText(status: number): string {
  return (STATUS_TEXT as Record<number, string>)[status] ?? "Error";
}

/** As `new HttpError(…).toResponse()`, without the cost of a stack trace. */
export function errorResponse(
  status: number,
  message: string = statusText(status),
  headers?: HeadersInit,
): Response {
  const response = Response.json({ error: message }, { status, headers });
  errorMakers.set(response, () => new HttpError(status, message, { headers }));
  return response;
}

/** The error that a response tells of, if `toResponse` or {@linkcode errorResponse} made it. */
export function errorBehind(response: Response): HttpError | undefined {
  return errorMakers.get(response)?.();
}
