import { located } from "../internal/message.ts";
import { ModuleError } from "../internal/module_error.ts";

/**
 * The kind of a {@linkcode SheetError}.
 *
 * | code | meaning |
 * | --- | --- |
 * | `invalid-option` | an option has a value that cannot be used |
 * | `invalid-url` | the URL is malformed, or is not a sheet's where it has to be |
 * | `not-found` | there is no such file, document or tab |
 * | `unreadable` | the file is there, but cannot be read |
 * | `access-denied` | the server wants a sign-in, or refused the token |
 * | `invalid-credentials` | a service account's key cannot be used, or Google refused it |
 * | `download-failed` | the server or the connection failed, retries included |
 * | `timeout` | the server stayed silent, retries included |
 * | `no-tab-list` | the server's page does not list the document's tabs |
 * | `not-csv` | the input is an archive, a web page, or a workbook that is no xlsx or ods |
 * | `invalid-workbook` | a workbook is damaged or encrypted, or was never calculated |
 * | `too-large` | a workbook or a sheet of settings is past a stated limit |
 * | `invalid-encoding` | some bytes are not text in the input's encoding |
 * | `invalid-quote` | a quoted field is never closed, or text follows its closing quote |
 * | `record-too-large` | a record is over 64 MiB |
 * | `invalid-header` | the header is not where it was expected, or leaves a column in doubt |
 * | `invalid-variable` | a row cannot become a variable in an env file |
 * | `error-value` | a setting, or all of a sheet, holds a formula's error, such as `#REF!` |
 * | `no-settings` | a sheet of settings has none |
 * | `invalid-settings` | a required setting is missing or empty, or the schema refuses one |
 *
 * @example
 * ```ts
 * import { readRecords, SheetError, type SheetErrorCode } from "@smallops/kit/gsheet2csv";
 *
 * const MAY_PASS: SheetErrorCode[] = ["timeout", "download-failed"];
 * try {
 *   await readRecords("prices.csv");
 * } catch (error) {
 *   if (!(error instanceof SheetError)) throw error;
 *   console.log(MAY_PASS.includes(error.code) ? "Try again later." : error.message);
 * }
 * ```
 */
export type SheetErrorCode =
  | "invalid-option"
  | "invalid-url"
  | "not-found"
  | "unreadable"
  | "access-denied"
  | "invalid-credentials"
  | "download-failed"
  | "timeout"
  | "no-tab-list"
  | "not-csv"
  | "invalid-workbook"
  | "too-large"
  | "invalid-encoding"
  | "invalid-quote"
  | "record-too-large"
  | "invalid-header"
  | "invalid-variable"
  | "error-value"
  | "no-settings"
  | "invalid-settings";

/**
 * What this module throws. An aborted `signal` throws its own reason instead.
 *
 * @example
 * ```ts
 * import { readRecords, SheetError } from "@smallops/kit/gsheet2csv";
 *
 * try {
 *   await readRecords({ text: 'item,price\nnail,"2\n' });
 * } catch (error) {
 *   if (!(error instanceof SheetError)) throw error;
 *   console.log(error.code, error.line); // invalid-quote 2
 * }
 * ```
 */
export class SheetError extends ModuleError<SheetErrorCode> {
  /** Always `"SheetError"`. */
  override readonly name = "SheetError";

  /** The message is prefixed with `file:line`, as far as they are given. */
  constructor(
    code: SheetErrorCode,
    message: string,
    options: ErrorOptions & { file?: string; line?: number } = {},
  ) {
    super(code, located(message, options), options);
  }
}
