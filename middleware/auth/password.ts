import { timingSafeEqual } from "@std/crypto/timing-safe-equal";
import { decodeBase64Url, encodeBase64Url } from "@std/encoding/base64url";
import { HttpError } from "../http_error.ts";
import { WorkQueue } from "./work_queue.ts";

/** scrypt's cost, block size and parallelism. */
interface Cost {
  N: number;
  r: number;
  p: number;
}

/** One of OWASP's equivalent settings. It takes 32 MiB, which a small server can spare. */
const COST: Cost = { N: 32768, r: 8, p: 3 };
const SALT_BYTES = 16;
const KEY_BYTES = 32;
const MAX_MEMORY_BYTES = 512 * 1024 * 1024;
/** Normalizing takes time by the square of the length, and on the thread that answers requests. */
const LONGEST_PASSWORD = 4096;

const queue = new WorkQueue(2);
const MAX_WAITING_CHECKS = 30;
/** More, so that a script can hash a list of passwords at once. */
const MAX_WAITING_HASHES = 128;

// scrypt:32768:8:3:SALT:KEY. It has no `$`, which shells and env files would expand.
const HASH = /^scrypt:([1-9]\d{0,6}):([1-9]\d?):([1-9]\d?):([\w-]{22}):([\w-]{43})$/;

function deriveKey(password: string, salt: Uint8Array, cost: Cost): Promise<Uint8Array> {
  const { scrypt } = globalThis.process.getBuiltinModule("node:crypto");
  // Keyboards differ in how they encode one and the same letter, such as é.
  const normalized = password.normalize("NFKC");
  const options = { ...cost, maxmem: MAX_MEMORY_BYTES };
  return new Promise((resolve, reject) => {
    scrypt(normalized, salt, KEY_BYTES, options, (error, key) => {
      if (error) reject(error);
      else resolve(new Uint8Array(key));
    });
  });
}

function parseHash(hash: string): { cost: Cost; salt: Uint8Array; key: Uint8Array } {
  const [, N, r, p, salt, key] = HASH.exec(String(hash).trim()) ?? [];
  // The text is not shown: with the arguments swapped, it would be a password.
  if (key === undefined) throw new TypeError("the hash is not a whole one from hashPassword()");
  const cost = { N: Number(N), r: Number(r), p: Number(p) };
  return { cost, salt: decodeBase64Url(salt!), key: decodeBase64Url(key) };
}

/**
 * A salted scrypt hash to store in place of a password. It is slow on purpose, and does not hold up
 * other requests. It throws an {@linkcode HttpError}: 400 for a password of over 4,096 characters,
 * and 503 if 128 are waiting already. The program `hash-password` makes one at a prompt.
 *
 * @example
 * ```ts
 * import { hashPassword } from "@smallops/kit/middleware";
 *
 * const accounts = new Map<string, string>();
 * accounts.set("ada", await hashPassword("analytical engine")); // scrypt:32768:8:3:…
 * ```
 */
export async function hashPassword(password: string): Promise<string> {
  if (typeof password !== "string" || password === "") {
    throw new TypeError("a password is a string that is not empty");
  }
  if (password.length > LONGEST_PASSWORD) {
    throw new HttpError(400, `a password has at most ${LONGEST_PASSWORD} characters`);
  }
  const salt = crypto.getRandomValues(new Uint8Array(SALT_BYTES));
  const key = await queue.run(() => deriveKey(password, salt, COST), MAX_WAITING_HASHES);
  return ["scrypt", COST.N, COST.r, COST.p, encodeBase64Url(salt), encodeBase64Url(key)].join(":");
}

/**
 * Whether a password is the one that {@linkcode hashPassword} made a hash from. With no hash, as
 * for an unknown user, it takes as long and gives false, so the time shows nobody which names
 * exist. A malformed hash throws a `TypeError`. Two checks run at a time; if 30 more are waiting,
 * it throws an {@linkcode HttpError} of status 503.
 *
 * @example
 * ```ts
 * import { basicAuth, verifyPassword } from "@smallops/kit/middleware";
 *
 * const hashes = new Map<string, string>(); // By user name.
 *
 * export const auth = basicAuth(async (name, password) =>
 *   await verifyPassword(password, hashes.get(name)) && { name, roles: [] }
 * );
 * ```
 */
export async function verifyPassword(
  password: string,
  hash: string | null | undefined,
): Promise<boolean> {
  const known = hash === undefined || hash === null ? undefined : parseHash(hash);
  if (typeof password !== "string" || password === "") return false;
  if (password.length > LONGEST_PASSWORD) return false;
  const salt = known?.salt ?? new Uint8Array(SALT_BYTES);
  const cost = known?.cost ?? COST;
  const key = await queue.run(() => deriveKey(password, salt, cost), MAX_WAITING_CHECKS);
  return known !== undefined && timingSafeEqual(key, known.key);
}
