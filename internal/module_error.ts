/**
 * What the error of every module has: a code to act on, and the place of the fault.
 *
 * @internal
 */
export abstract class ModuleError<Code extends string> extends Error {
  /** The kind of failure. */
  readonly code: Code;
  /** The file or URL at fault, where known. A URL has no password or query here. */
  readonly file: string | undefined;
  /** The line in that file, from 1, where known. */
  readonly line: number | undefined;

  /** Makes an error. The message is one line. */
  constructor(
    code: Code,
    message: string,
    options: ErrorOptions & { file?: string; line?: number },
  ) {
    super(message, options);
    this.code = code;
    this.file = options.file;
    this.line = options.line;
  }
}
