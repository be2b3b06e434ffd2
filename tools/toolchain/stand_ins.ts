// What the npm build of `@std` lacks, by package and file. Each is only as much as we need of it.

const ASSERT_TYPES = `
type ErrorClass<E> = abstract new (...args: any[]) => E;
export function assert(value: unknown, message?: string): asserts value;
export function assertFalse(value: unknown, message?: string): void;
export function assertExists<T>(value: T, message?: string): asserts value is NonNullable<T>;
export function assertEquals<T>(actual: T, expected: T, message?: string): void;
export function assertNotEquals<T>(actual: T, expected: T, message?: string): void;
export function assertStrictEquals<T>(actual: unknown, expected: T, message?: string): asserts actual is T;
export function assertInstanceOf<T>(actual: unknown, type: ErrorClass<T>, message?: string): asserts actual is T;
export function assertMatch(actual: string, pattern: RegExp, message?: string): void;
export function assertNotMatch(actual: string, pattern: RegExp, message?: string): void;
export function assertStringIncludes(actual: string, part: string, message?: string): void;
export function assertArrayIncludes<T>(actual: ArrayLike<T>, items: ArrayLike<T>, message?: string): void;
export function assertObjectMatch(actual: object, part: Record<PropertyKey, unknown>, message?: string): void;
export function assertThrows(run: () => unknown, message?: string): unknown;
export function assertThrows<E extends Error>(run: () => unknown, type: ErrorClass<E>, part?: string): E;
export function assertRejects(run: () => PromiseLike<unknown>, message?: string): Promise<unknown>;
export function assertRejects<E extends Error>(run: () => PromiseLike<unknown>, type: ErrorClass<E>, part?: string): Promise<E>;
`;

/** A `.d.ts` file gives its types to the `.js` file of the same name. */
export const STAND_INS: Record<string, Record<string, string>> = {
  // The types that are inferred from the JavaScript make every message a required argument.
  assert: { "/mod.d.ts": ASSERT_TYPES },

  // The build has this file, but not the tables that it reads.
  cli: {
    "/unicode_width.js": String.raw`
      const ZERO = /[\p{Mn}\p{Me}\p{Cf}\p{Cc}\u1160-\u11ff]/u;
      const WIDE = /(?!\p{RI})[\p{EPres}\u1100-\u115f\u2e80-\u303e\u3041-\u4dbf\u4e00-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{20000}-\u{3fffd}]/u;
      export const unicodeWidth = (text) =>
        [...text].reduce((sum, char) => sum + (ZERO.test(char) ? 0 : WIDE.test(char) ? 2 : 1), 0);`,
  },
};
