const BUCKETS = 2 ** 14;
const SLOTS_PER_BUCKET = 16;
const SLOTS = BUCKETS * SLOTS_PER_BUCKET;

/** A 32-bit hash. Its seed is secret, so that no one can pick keys that collide. */
function hash(key: string, seed: number): number {
  let state = seed;
  for (let index = 0; index < key.length; index++) {
    state = Math.imul(state ^ key.charCodeAt(index), 0x9e3779b1);
    state = Math.imul(state ^ state >>> 15, 0x85ebca6b);
    state ^= state >>> 13;
  }
  return state;
}

/** One key's count, until its window ends. */
export interface Window {
  readonly slot: number;
  readonly endsAt: number;
}

/**
 * Counts by key, in windows that start at a key's first use. It is a hash table of 4 MB that never
 * grows, and holds a fingerprint in place of each key. Where it is full, the lowest count makes
 * room, so that a flood of new keys does not free one that is at its limit.
 */
export class WindowCounts {
  readonly #seeds = crypto.getRandomValues(new Int32Array(2));
  readonly #fingerprints = new Int32Array(SLOTS);
  readonly #counts = new Uint32Array(SLOTS);
  readonly #ends = new Float64Array(SLOTS);
  readonly #windowMs: number;

  constructor(windowMs: number) {
    this.#windowMs = windowMs;
  }

  /** A key's current window, which starts now if it has none. */
  windowOf(key: string, now: number): Window {
    const first = (hash(key, this.#seeds[0]!) & BUCKETS - 1) * SLOTS_PER_BUCKET;
    const fingerprint = hash(key, this.#seeds[1]!);
    let spare = first;
    let lowest = Infinity;
    for (let slot = first; slot < first + SLOTS_PER_BUCKET; slot++) {
      const endsAt = this.#ends[slot]!;
      if (endsAt > now && this.#fingerprints[slot] === fingerprint) return { slot, endsAt };
      const count = endsAt > now ? this.#counts[slot]! : -1;
      if (count < lowest) {
        spare = slot;
        lowest = count;
      }
    }
    const endsAt = now + this.#windowMs;
    this.#fingerprints[spare] = fingerprint;
    this.#counts[spare] = 0;
    this.#ends[spare] = endsAt;
    return { slot: spare, endsAt };
  }

  count({ slot }: Window): number {
    return this.#counts[slot]!;
  }

  /** Changes a window's count, unless another window has taken its slot since. */
  add({ slot, endsAt }: Window, change: 1 | -1): void {
    if (this.#ends[slot] === endsAt) this.#counts[slot]! += change;
  }
}
