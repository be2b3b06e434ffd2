// The one user, who signs in to the page and to the REST routes with the same password.
import {
  credentialsFromEnv,
  credentialsVerifier,
  type User,
  verifyPassword,
} from "@smallops/kit/middleware";

export interface Account {
  username: string;
  verify(username: string, password: string): Promise<User | undefined>;
  /** Changes whenever the name or the password does. */
  secret: string;
  /** Set only if the user chose no password. */
  randomPassword?: string;
}

const PASSWORD = "BASIC_AUTH_PASSWORD";
const PASSWORD_HASH = "BASIC_AUTH_PASSWORD_HASH";
/** The three ways to give the password. Of several, the first counts. */
export const PASSWORD_SETTINGS = [PASSWORD_HASH, "BASIC_AUTH_PBKDF256_DERIVED_KEY", PASSWORD];

async function hashVerifier(name: string, hash: string): Promise<Account["verify"]> {
  // A hash that was cut short is an error now, and not at the first sign-in.
  await verifyPassword("", hash).catch((cause: Error) => {
    throw new Error(`${PASSWORD_HASH} must be a whole line from hash-password`, { cause });
  });
  return async (username, password) =>
    await verifyPassword(password, hash) && username === name ? { name, roles: [] } : undefined;
}

function plainVerifier(settings: Map<string, string>): Account["verify"] {
  const verify = credentialsVerifier(credentialsFromEnv(settings));
  return async (username, password) => await verify(username, password) || undefined;
}

export async function createAccount(settings: Map<string, string>): Promise<Account> {
  const chosen = PASSWORD_SETTINGS.find((name) => settings.has(name));
  if (chosen === undefined) {
    const randomPassword = crypto.getRandomValues(new Uint8Array(16)).toHex();
    const account = await createAccount(new Map(settings).set(PASSWORD, randomPassword));
    return { ...account, randomPassword };
  }
  const username = settings.get("BASIC_AUTH_USERNAME")!;
  const value = settings.get(chosen)!;
  return {
    username,
    verify: chosen === PASSWORD_HASH
      ? await hashVerifier(username, value)
      : plainVerifier(settings),
    secret: `${username}:${value}`,
  };
}
