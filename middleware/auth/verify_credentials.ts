import { timingSafeEqual } from "@std/crypto/timing-safe-equal";
import type { User } from "./authenticate.ts";
import type { Credentials } from "./credentials.ts";
import { WorkQueue } from "./work_queue.ts";

interface Account {
  user: User;
  name: Uint8Array;
  /** The password, or the key that `pbkdf2` derives from it. */
  secret: Uint8Array;
  pbkdf2?: Pbkdf2Params;
}

const MIN_KEY_BYTES = 8;
const encoder = new TextEncoder();

const queue = new WorkQueue(4);
/** Basic auth derives a key for every request, so a busy API has many waiting. */
const MAX_WAITING = 1024;

/** The time depends on the length of `given` alone. */
function isSame(given: Uint8Array, known: Uint8Array): boolean {
  const sameLength = given.length === known.length;
  return timingSafeEqual(given, sameLength ? known : given) && sameLength;
}

function toAccount(credentials: Credentials): Account {
  const { username, roles = [] } = credentials;
  if (typeof username !== "string" || username.includes(":")) {
    throw new TypeError("a username for basic auth is a string without a colon");
  }
  if (!Array.isArray(roles)) throw new TypeError(`the roles of ${username} must be an array`);
  // Every request of this user gets the same object, so no handler may change it.
  const user = Object.freeze({ name: username, roles: Object.freeze([...roles]) });
  const name = encoder.encode(username);
  if ("password" in credentials) {
    // An unset password counts as an empty one, which never passes.
    const { password = "" } = credentials;
    if (typeof password === "string") return { user, name, secret: encoder.encode(password) };
  }

  // Unchecked code can pass anything, such as the `null` of a setting that is missing.
  const { derivedKey, salt, iterations = 0 } = credentials as Partial<
    Exclude<Credentials, { password: string }>
  >;
  if (
    !(derivedKey instanceof Uint8Array && derivedKey.length >= MIN_KEY_BYTES) ||
    !(salt instanceof Uint8Array) || !(Number.isInteger(iterations) && iterations > 0)
  ) {
    throw new TypeError(
      `${username} needs a password that is a string; or else iterations, a salt in bytes, ` +
        `and a derivedKey of ${MIN_KEY_BYTES} bytes or more`,
    );
  }
  const pbkdf2 = { name: "PBKDF2", hash: "SHA-256", salt: new Uint8Array(salt), iterations };
  return { user, name, secret: derivedKey, pbkdf2 };
}

async function derive(password: Uint8Array<ArrayBuffer>, account: Account): Promise<Uint8Array> {
  const key = await crypto.subtle.importKey("raw", password, "PBKDF2", false, ["deriveBits"]);
  const bits = await crypto.subtle.deriveBits(account.pbkdf2!, key, account.secret.length * 8);
  return new Uint8Array(bits);
}

/**
 * Makes the check that {@linkcode basicAuth} uses, for a sign-in form of your own. The check gives
 * the user, or nothing. A wrong name takes as long as a wrong password, and an empty password
 * never passes.
 *
 * @example
 * ```ts
 * import { credentialsVerifier } from "@smallops/kit/middleware";
 *
 * const verify = credentialsVerifier({ username: "ada", password: "analytical" });
 * const user = await verify("ada", "analytical");
 * console.log(user ? `welcome, ${user.name}` : "wrong name or password");
 * ```
 */
export function credentialsVerifier(
  credentials: Credentials | readonly Credentials[],
): (username: string, password: string) => User | undefined | Promise<User | undefined> {
  const list = [credentials].flat();
  const accounts = list.map(toAccount);
  if (accounts.length === 0) throw new TypeError("basic auth needs credentials");
  if (new Set(list.map(({ username }) => username)).size < list.length) {
    throw new TypeError("two credentials have the same username");
  }
  const decoy = accounts.find((account) => account.pbkdf2) ?? accounts[0]!;

  return (username, password) => {
    if (typeof password !== "string" || password === "") return undefined;
    const name = encoder.encode(username);
    const plain = encoder.encode(password);
    const [account] = accounts.filter((each) => isSame(name, each.name));
    const judge = (secret: Uint8Array): User | undefined =>
      isSame(secret, (account ?? decoy).secret) ? account?.user : undefined;

    if (!decoy.pbkdf2) return judge(plain);
    return queue.run(() => derive(plain, account?.pbkdf2 ? account : decoy), MAX_WAITING)
      .then((key) => judge(account?.pbkdf2 ? key : plain));
  };
}
