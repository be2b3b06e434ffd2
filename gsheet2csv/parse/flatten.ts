/**
 * Gives the items of each batch in turn. A generator with `yield*` would do the same, but it
 * makes several promises for each item, which shows in the time that a large file takes.
 */
export function flatten<T>(batches: AsyncGenerator<T[], void>): AsyncIterableIterator<T> {
  let batch: T[] = [];
  let index = 0;
  /** Set while a batch is on its way. Calls that overlap wait for it, and so keep their order. */
  let loading: Promise<boolean> | undefined;

  async function load(): Promise<boolean> {
    try {
      const { done, value } = await batches.next();
      [batch, index] = [value ?? [], 0];
      return !done;
    } finally {
      loading = undefined;
    }
  }

  return {
    async next(): Promise<IteratorResult<T>> {
      while (index >= batch.length) {
        if (!await (loading ??= load())) return { done: true, value: undefined };
      }
      return { done: false, value: batch[index++]! };
    },
    async return(): Promise<IteratorResult<T>> {
      await batches.return();
      batch = [];
      return { done: true, value: undefined };
    },
    [Symbol.asyncIterator](): AsyncIterableIterator<T> {
      return this;
    },
  };
}
