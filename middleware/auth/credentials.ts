import { decodeBase64Url } from "@std/encoding/base64url";
import { decodeHex } from "@std/encoding/hex";

/**
 * A user's name with a password, or with a PBKDF2-SHA-256 key derived from one.
 *
 * @example
 * ```ts
 * import { basicAuth, type Credentials } from "@smallops/kit/middleware";
 *
 * const team: Credentials[] = [
 *   { username: "ada", password: "analytical", roles: ["admin"] },
 *   { username: "bob", password: "builder" },
 * ];
 * const auth = basicAuth(team);
 * ```
 */
export type Credentials =
  & { username: string; roles?: readonly string[] }
  & ({ password: string } | { derivedKey: Uint8Array; salt: Uint8Array; iterations: number });

/** The environment, on Deno, Node or Bun. */
const PROCESS_ENV = {
  get(name: string): string | undefined {
    if (typeof Deno !== "undefined") return Deno.env.get(name);
    return (globalThis as { process?: { env: Record<string, string | undefined> } })
      .process?.env[name];
  },
};

function parseCount(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new RangeError("not a count");
  return Number(text);
}

/**
 * Reads the variables of Go's `envauth`: `BASIC_AUTH_USERNAME` with `BASIC_AUTH_PASSWORD`, or with
 * `BASIC_AUTH_PBKDF256_DERIVED_KEY`, `_SALT` and `_ITERATIONS`, which win. It throws a `TypeError`
 * that names a variable which is missing or malformed.
 *
 * @example
 * ```ts
 * import { basicAuth, credentialsFromEnv } from "@smallops/kit/middleware";
 *
 * // With no argument, it reads the environment of the process.
 * const settings = new Map([["BASIC_AUTH_USERNAME", "api"], ["BASIC_AUTH_PASSWORD", "secret"]]);
 * const auth = basicAuth(credentialsFromEnv(settings));
 * ```
 */
export function credentialsFromEnv(
  env: { get(name: string): string | undefined } = PROCESS_ENV,
): Credentials {
  function required(name: string): string {
    const value = env.get(name);
    if (!value) throw new TypeError(`${name} is not set`);
    return value;
  }

  function parsed<T>(suffix: string, form: string, parse: (text: string) => T): T {
    const name = `BASIC_AUTH_PBKDF256_${suffix}`;
    const text = required(name).trim();
    try {
      return parse(text);
    } catch {
      // The decoder's own error would show part of the value.
      throw new TypeError(`${name} must be ${form}`);
    }
  }

  const username = required("BASIC_AUTH_USERNAME");
  if (!env.get("BASIC_AUTH_PBKDF256_DERIVED_KEY")) {
    return { username, password: required("BASIC_AUTH_PASSWORD") };
  }
  return {
    username,
    derivedKey: parsed("DERIVED_KEY", "hex", decodeHex),
    salt: parsed("SALT", "base64url", decodeBase64Url),
    iterations: parsed("ITERATIONS", "a whole number from 1", parseCount),
  };
}
