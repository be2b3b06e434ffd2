/**
 * What is needed of a service account's JSON key file.
 *
 * @example
 * ```ts
 * import { readRecords, type ServiceAccountKey } from "@smallops/kit/gsheet2csv";
 *
 * function readPrivateSheet(url: string): Promise<string[][]> {
 *   const credentials: ServiceAccountKey = {
 *     client_email: "reader@shop.iam.gserviceaccount.com",
 *     private_key: Deno.env.get("SHEET_PRIVATE_KEY")!,
 *   };
 *   return readRecords(url, { credentials });
 * }
 * ```
 */
export interface ServiceAccountKey {
  /** The account's address, with which the sheet has to be shared. */
  client_email: string;
  /** The RSA key, from `-----BEGIN PRIVATE KEY-----` on. */
  private_key: string;
}

/**
 * How a URL is downloaded.
 *
 * @example
 * ```ts
 * import { type DownloadOptions, readRecords } from "@smallops/kit/gsheet2csv";
 *
 * const options: DownloadOptions = {
 *   timeoutMs: 5000,
 *   fetch: () => Promise.resolve(new Response("PORT,8080")),
 * };
 * await readRecords("https://example.com/env.csv", options); // [["PORT", "8080"]]
 * ```
 */
export interface DownloadOptions {
  /**
   * A service account's key, for a private sheet: the path of its JSON file, that file's text, or
   * the parsed key. It outranks `token`, and is used for a Google Sheet's URL alone.
   */
  credentials?: string | URL | ServiceAccountKey;
  /** An OAuth access token, for a private sheet. It goes to `https://docs.google.com` alone. */
  token?: string;
  /** How long the server may stay silent before an attempt fails. Default: 30,000. */
  timeoutMs?: number;
  /**
   * How many more attempts may follow a failure that can pass. Default: 3, and after a rate limit
   * as many as it takes to wait for over a minute.
   */
  retries?: number;
  /** Stands in for the global `fetch`. It has to honour all of `init`, `redirect` included. */
  fetch?: (url: string, init: RequestInit) => Promise<Response>;
  /** Stops the work, which then fails with the signal's reason. */
  signal?: AbortSignal;
  /** Hears of each retry, and of each guess, such as an encoding or a workbook's tab. */
  onNotice?: (message: string) => void;
  /**
   * Hears what a download waits for, and `undefined` once it no longer does.
   *
   * @internal
   */
  onWait?: (what: string | undefined) => void;
}

/**
 * Which part of a source to read, and how to fetch it.
 *
 * @internal
 */
export interface SourceOptions extends DownloadOptions {
  /** The tab's number, in place of the one in the sheet's URL. A workbook's count from 0. */
  gid?: string;
  /** The tab's name, in place of `gid`. */
  sheet?: string;
  /** The cells of a sheet or a workbook to read, such as `"A1:C9"` or `"Prices!$A$1:$C$9"`. */
  range?: string;
  /** Gives a sheet's or a workbook's stored values, with ISO dates, and not what its cells show. */
  unformatted?: boolean;
  /** Hears how many bytes have been read so far. */
  onProgress?: (progress: { bytes: number }) => void;
}
