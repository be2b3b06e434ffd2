// Why a download failed. No message repeats the server's own sentences, which could quote the
// request and its secrets.
import { SheetError, type SheetErrorCode } from "../error.ts";

/** A URL for messages, without the parts that may hold a secret. */
export function nameOfUrl(url: string): string {
  const { origin, pathname } = new URL(url);
  return origin + pathname;
}

/** A failure that another attempt may not meet. */
export class TransientFailure extends Error {
  constructor(
    message: string,
    readonly details: ErrorOptions & {
      code?: SheetErrorCode;
      /** What to tell the user if it does not pass. */
      advice?: string;
      waitMs?: number;
      /** It passes once the server's quota has refilled. */
      isRateLimit?: boolean;
      /** The same failure twice in a row is final. */
      retryOnce?: boolean;
    } = {},
  ) {
    super(message, details);
  }
}

function retryAfterMs({ headers }: Response): number | undefined {
  const value = headers.get("retry-after") ?? "";
  const waitMs = /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  return Number.isNaN(waitMs) ? undefined : waitMs;
}

export function rateLimit(response: Response): TransientFailure {
  return new TransientFailure(`too many requests: the server answered ${response.status}`, {
    waitMs: retryAfterMs(response),
    isRateLimit: true,
  });
}

/** What a status means on any server. */
export function failureOf(response: Response, url: string): Error {
  const { status } = response;
  const answer = `the server answered ${status}`;
  const file = nameOfUrl(url);
  if (status === 429) return rateLimit(response);
  if (status === 408 || status >= 500) {
    return new TransientFailure(answer, { waitMs: retryAfterMs(response) });
  }
  const code = status === 404 || status === 410 ? "not-found" : "download-failed";
  return new SheetError(code, `${answer}; check the URL`, { file });
}
