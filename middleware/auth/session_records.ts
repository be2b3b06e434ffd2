// What happens in the store as sessions begin, are used, get a new id and end.
import { encodeBase64Url } from "@std/encoding/base64url";
import { memoize } from "../memoize.ts";
import type { SessionStore, StoredSession } from "./session_store.ts";

export interface LiveSession {
  key: string;
  userName: string | null;
  data: string;
  /** Its new idle deadline, if it is time to store one. */
  extendTo: number | undefined;
}

/** The idle deadline moves in steps of at most this, so that most requests write nothing. */
const LONGEST_STEP_MS = 60_000;
/** How long after a renewal a sign-out can still arrive with the old id. */
const FORWARDING_MS = 10 * 60_000;

let lastRenewal: Promise<unknown> = Promise.resolve();

export class SessionRecords {
  readonly #store: SessionStore;
  readonly #idleTimeoutMs: number;
  readonly #maxAgeMs: number;
  // Web Crypto's digest would cost each request a trip to another thread.
  readonly #hash = globalThis.process.getBuiltinModule("node:crypto").hash;

  /** The store's key for a cookie's id. */
  readonly keyOf: (id: string) => string;

  constructor(
    options: { store: SessionStore; idleTimeoutMs: number; maxAgeMs: number; secret: string },
  ) {
    this.#store = options.store;
    this.#idleTimeoutMs = options.idleTimeoutMs;
    this.#maxAgeMs = options.maxAgeMs;
    this.keyOf = memoize((id) => this.#hash("sha256", id + options.secret, "hex"));
  }

  /** What the store gave for a key, unless that session has ended. */
  ifLive(key: string, stored: StoredSession | undefined): LiveSession | undefined {
    if (!stored) return undefined;
    const now = Date.now();
    const expiresAt = this.#expiryOf(stored.createdAt, now);
    if (Math.min(stored.expiresAt, expiresAt) <= now) return undefined;
    const stepMs = Math.min(this.#idleTimeoutMs / 100, LONGEST_STEP_MS);
    const extendTo = Math.abs(expiresAt - stored.expiresAt) > stepMs ? expiresAt : undefined;
    return { key, userName: stored.userName, data: stored.data, extendTo };
  }

  /** Stores a new session, and gives its id. */
  async begin(userName: string | null, data: string): Promise<string> {
    const id = encodeBase64Url(crypto.getRandomValues(new Uint8Array(32)));
    const now = Date.now();
    const expiresAt = this.#expiryOf(now, now);
    await this.#store.create(this.keyOf(id), { userName, data, createdAt: now, expiresAt });
    return id;
  }

  /** Ends a session, under whatever id it has been given since. */
  async end(key: string): Promise<void> {
    await this.#store.delete(key);
    const successor = await this.#successorOf(key);
    if (successor !== undefined) await this.end(successor);
  }

  /** Moves a user's session to a new id, and gives that; or nothing if it has ended meanwhile. */
  renew(key: string, userName: string, data: string): Promise<string | undefined> {
    // One at a time, so that a session never has two successors.
    const renewal = lastRenewal.then(() => this.#moveLatest(key, userName, data));
    lastRenewal = renewal.catch(() => {});
    return renewal;
  }

  /**
   * The old key is checked last. A sign-out before that check is seen by it, and one after it finds
   * the forwarding record.
   */
  async #moveLatest(key: string, userName: string, data: string): Promise<string | undefined> {
    const successor = await this.#successorOf(key);
    if (successor !== undefined) return await this.#moveLatest(successor, userName, data);

    const id = await this.begin(userName, data);
    const now = Date.now();
    await this.#store.create(this.#forwardingKey(key), {
      userName,
      data: JSON.stringify({ successor: this.keyOf(id) }),
      createdAt: now,
      expiresAt: now + FORWARDING_MS,
    });
    const hasEnded = !await this.#store.get(key);
    await this.#store.delete(hasEnded ? this.keyOf(id) : key);
    return hasEnded ? undefined : id;
  }

  async #successorOf(key: string): Promise<string | undefined> {
    const forwarding = await this.#store.get(this.#forwardingKey(key));
    return forwarding ? JSON.parse(forwarding.data).successor : undefined;
  }

  /** No id has this key, since an id has no space. */
  #forwardingKey(key: string): string {
    return this.#hash("sha256", `after ${key}`, "hex");
  }

  #expiryOf(createdAt: number, now: number): number {
    return Math.min(now + this.#idleTimeoutMs, createdAt + this.#maxAgeMs);
  }
}
