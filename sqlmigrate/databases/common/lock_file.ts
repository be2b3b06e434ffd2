function isAt(path: string, file: Deno.FsFile): boolean {
  try {
    return Deno.statSync(path).ino === file.statSync().ino;
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return false;
    throw error;
  }
}

function open(path: string): Deno.FsFile {
  try {
    return Deno.openSync(path, { write: true, create: true });
  } catch (error) {
    // Another user's run may have left the file. Reading is enough to lock it.
    if (!(error instanceof Deno.errors.PermissionDenied)) throw error;
    try {
      return Deno.openSync(path);
    } catch {
      throw error;
    }
  }
}

/** Locks a file that exists only while it is held. The system unlocks it if the process dies. */
export function tryLockFile(path: string): Disposable | undefined {
  using held = new DisposableStack();
  const file = held.use(open(path));
  // The last holder may have removed the file between our opening and locking it.
  if (!file.tryLockSync(true) || !isAt(path, file)) return undefined;
  held.defer(() => {
    try {
      Deno.removeSync(path);
    } catch {
      // Once unlocked, a file that stays blocks nobody.
    }
  });
  return held.move();
}
