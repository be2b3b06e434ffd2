// Writing in order to something that may be slow, or stalled, without ever blocking the supervisor.

const MAX_WAITING_BYTES = 8 * 1024 * 1024;

export class WriteQueue {
  #last: Promise<void> = Promise.resolve();
  #waitingBytes = 0;

  /** Resolves once all that was added so far has had its turn. */
  get finished(): Promise<void> {
    return this.#last;
  }

  /** Has `write`, which never throws, take a copy of `bytes` in turn. False if too much waits. */
  add(bytes: Uint8Array, write: (bytes: Uint8Array) => Promise<void>): boolean {
    if (this.#waitingBytes > MAX_WAITING_BYTES) return false;
    const copy = bytes.slice();
    this.#waitingBytes += copy.length;
    this.#last = this.#last.then(async () => {
      await write(copy);
      this.#waitingBytes -= copy.length;
    });
    return true;
  }
}

export async function writeAll(
  target: { write(bytes: Uint8Array): Promise<number> },
  bytes: Uint8Array,
): Promise<void> {
  for (let done = 0; done < bytes.length;) done += await target.write(bytes.subarray(done));
}
