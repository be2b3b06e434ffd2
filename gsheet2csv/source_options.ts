/**
 * How a URL is downloaded.
 *
 * @example
 * ```ts
 * import { type DownloadOptions, readRecords } from "@smallops/kit/gsheet2csv";
 * import { assertEquals } from "@std/assert";
 *
 * const options: DownloadOptions = {
 *   timeoutMs: 5000,
 *   fetch: () => Promise.resolve(new Response("PORT,8080")),
 * };
 * assertEquals(await readRecords("https://example.com/env.csv", options), [["PORT", "8080"]]);
 * ```
 */
export interface DownloadOptions {
  /** An OAuth access token, for a private sheet. It goes to `https://docs.google.com` alone. */
  token?: string;
  /** How long the server may stay silent before an attempt fails. Default: 30,000. */
  timeoutMs?: number;
  /** How many more attempts may follow a failure that can pass. Default: 3. */
  retries?: number;
  /** Stands in for the global `fetch`. It has to honour `init.redirect` and `init.signal`. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** Stops the work, which then fails with the signal's reason. */
  signal?: AbortSignal;
  /** Hears of each retry, and of a guessed encoding or delimiter. */
  onNotice?: (message: string) => void;
}

/**
 * Which part of a source to read, and how to fetch it.
 *
 * @internal
 */
export interface SourceOptions extends DownloadOptions {
  /** The tab's number, in place of the one in the sheet's URL. */
  gid?: string;
  /** The tab's name, in place of `gid`. */
  sheet?: string;
  /** The cells of a sheet to read, such as `"A1:C9"`. */
  range?: string;
  /** Hears how many bytes have been read so far. */
  onProgress?: (progress: { bytes: number }) => void;
}
