// A download that survives failures: timeouts, retries, and picking up where it was cut.
import { equals } from "@std/bytes/equals";
import { escapeControls, located } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { type Chunks, fixedBlocks, readAtMost, readStream } from "../bytes/chunks.ts";
import { SheetError } from "../error.ts";
import { checkWholeNumber } from "../options.ts";
import type { DownloadOptions } from "../source_options.ts";
import { nameOfUrl, TransientFailure } from "./failure.ts";
import { type DownloadRequest, send } from "./request.ts";
import { backOffMs, DEFAULT_RETRIES, inSeconds, MAX_WAIT_MS, waitToRetry } from "./retry.ts";

const BLOCK_SIZE = 2 ** 20;
const MAX_TEXT_BYTES = 64 * 2 ** 20;
/** Quotas are commonly counted by the minute. */
const QUOTA_REFILL_MS = 65_000;
const MAX_TIMER_MS = 2 ** 31 - 1;

/** The deepest cause's words. The outer ones repeat the URL, whose query may be secret. */
function networkReason(error: Error): string {
  if (error.cause instanceof Error) return networkReason(error.cause);
  const reason = error.message.replace(/ \(os error \d+\)/, "").split(": ").at(-1)!;
  return escapeControls(reason.replace(/\bhttps?:\/\/\S+/g, "the URL"));
}

/** One attempt's body, in blocks. Only time spent waiting for the server counts towards the timeout. */
async function* attempt(request: DownloadRequest, options: DownloadOptions): Chunks {
  const { timeoutMs = 30_000 } = options;
  const silence = new AbortController();
  const signal = AbortSignal.any([silence.signal, options.signal ?? silence.signal]);
  const startTimer = (): ReturnType<typeof setTimeout> =>
    setTimeout(() => silence.abort(), Math.min(timeoutMs, MAX_TIMER_MS));

  let timer = startTimer();
  async function* watched(body: Response["body"]): Chunks {
    for await (const chunk of body ? readStream(body, signal) : []) {
      clearTimeout(timer);
      yield chunk;
      timer = startTimer();
    }
    clearTimeout(timer);
  }

  try {
    options.onWait?.(`${request.subject} from ${new URL(request.url).host}`);
    const { body, headers } = await send(request, { ...options, signal });
    let isFirst = true;
    for await (const block of fixedBlocks(watched(body), BLOCK_SIZE)) {
      if (isFirst) {
        options.onWait?.(undefined);
        request.checkContent(block, headers);
      }
      isFirst = false;
      yield block;
    }
  } catch (cause) {
    options.signal?.throwIfAborted();
    if (silence.signal.aborted) {
      const message = `timed out after ${timeoutMs / 1000} s of silence`;
      const advice = `raise ${optionName("timeoutMs", "--timeout")}`;
      throw new TransientFailure(message, { code: "timeout", advice, cause });
    }
    // `fetch` reports the network's failures, and no others, as TypeErrors.
    if (!(cause instanceof TypeError)) throw cause;
    const advice = "check the URL and the network";
    throw new TransientFailure(`the connection failed (${networkReason(cause)})`, {
      advice,
      cause,
    });
  } finally {
    options.onWait?.(undefined);
    clearTimeout(timer);
  }
}

/**
 * The blocks of a new attempt that were not given yet. An export has no ranges or ETags, so
 * a retry starts from the top, and the digests in `given` prove that it is still the same content.
 */
async function* newBlocks(
  request: DownloadRequest,
  options: DownloadOptions,
  given: Uint8Array[],
): Chunks {
  const file = nameOfUrl(request.url);
  let index = 0;
  for await (const block of attempt(request, options)) {
    const digest = new Uint8Array(
      await crypto.subtle.digest("SHA-256", block as Uint8Array<ArrayBuffer>),
    );
    const earlier = given[index++];
    if (!earlier) {
      given.push(digest);
      yield block;
    } else if (!equals(earlier, digest)) {
      const message = "the download was cut, and the content has changed since; run it again";
      throw new SheetError("download-failed", message, { file });
    }
  }
}

/** A URL's content, each byte once however often the download starts again. */
export async function* download(request: DownloadRequest, options: DownloadOptions): Chunks {
  const { retries = DEFAULT_RETRIES, signal } = options;
  checkWholeNumber("retries", retries, 0);
  checkWholeNumber("timeoutMs", options.timeoutMs, 1);
  const file = nameOfUrl(request.url);
  const given: Uint8Array[] = [];
  let lastMessage = "";
  let waitedMs = 0;
  for (let attempts = 1;; attempts++) {
    signal?.throwIfAborted();
    try {
      return yield* newBlocks(request, options, given);
    } catch (failure) {
      if (!(failure instanceof TransientFailure)) throw failure;
      const { message, cause, details } = failure;
      const { code = "download-failed", advice = "try again later" } = details;
      const awaitsQuota = details.isRateLimit && options.retries === undefined &&
        waitedMs < QUOTA_REFILL_MS;
      const longestMs = awaitsQuota ? QUOTA_REFILL_MS - waitedMs : Infinity;
      const waitMs = Math.max(details.waitMs ?? 0, Math.min(backOffMs(attempts), longestMs));
      if (waitMs > MAX_WAIT_MS) {
        const wait = inSeconds(waitMs);
        throw new SheetError(code, `${message} and asks to wait ${wait}; ${advice}`, { file });
      }
      const isRepeated = details.retryOnce && message === lastMessage;
      if ((attempts > retries && !awaitsQuota) || isRepeated) {
        const count = attempts > 1 ? ` on the last of ${attempts} attempts` : "";
        throw new SheetError(code, `${message}${count}; ${advice}`, { file, cause });
      }
      lastMessage = message;
      await waitToRetry(located(message, { file }), waitMs, options);
      waitedMs += Math.ceil(waitMs);
    }
  }
}

export async function downloadText(
  request: DownloadRequest,
  options: DownloadOptions,
): Promise<string> {
  return new TextDecoder().decode(await readAtMost(download(request, options), MAX_TEXT_BYTES));
}

/** Gives `undefined` for text that is no JSON: the parser's complaint could quote a token. */
export async function downloadJson(
  request: DownloadRequest,
  options: DownloadOptions,
): Promise<unknown> {
  const text = await downloadText(request, options);
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}
