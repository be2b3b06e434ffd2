/** Whether an error says that a path leads nowhere. */
function isMissing(error: unknown): boolean {
  return error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory;
}

/** The result of a file operation, or nothing if the file is not there. Other errors are thrown. */
export function ifPresent<T>(operation: () => T): T | undefined {
  try {
    return operation();
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw error;
  }
}

export function statIfPresent(path: string): Deno.FileInfo | undefined {
  return ifPresent(() => Deno.statSync(path));
}

/** As {@linkcode statIfPresent}, but of a link itself. */
export function lstatIfPresent(path: string): Deno.FileInfo | undefined {
  return ifPresent(() => Deno.lstatSync(path));
}
