// Finds what a rollback does not undo, such as setting a sequence.
import type { Dialect } from "./dialect.ts";
import { outlineOf } from "./lexer.ts";
import type { Statement } from "./split.ts";

/** Statements whose quotations are code. */
const HAS_BODY = /^(DO|CREATE\b.*\b(FUNCTION|PROCEDURE))\b/;

/** Matches a call of any of these: `name(`, or `"name" (`. */
function callOf(names: string[]): RegExp {
  const any = names.map((name) => RegExp.escape(name)).join("|") || "(?!)";
  return new RegExp(`(?<![\\w$])(?:${any})(?=["\`]?\\s*\\()`, "i");
}

/**
 * The first statement with such an effect, and the words that have it. `routines` are the names and
 * bodies of those that the database has, since a statement may reach it through them.
 */
export function findLastingEffect(
  statements: Statement[],
  { syntax, transactions }: Dialect,
  routines: [string, string][] = [],
): { line: number; words: string } | undefined {
  const direct = transactions?.lastingEffects?.pattern;
  if (!direct) return undefined;
  let callers: string[] = [];
  let calls = callOf(callers);
  const wordsIn = (code: string): string | undefined =>
    (direct.exec(code) ?? calls.exec(code))?.[0];
  for (let known = -1; callers.length > known; calls = callOf(callers)) {
    known = callers.length;
    callers = routines.filter(([, body]) => wordsIn(body)).map(([name]) => name);
  }
  for (const { text, outline, line } of statements) {
    if (!wordsIn(text)) continue;
    // Otherwise they may be in a comment or a string. An outline would lose a quoted name.
    const code = HAS_BODY.test(outline)
      ? text
      : outlineOf(text.replace(/(["`])(\w+)\1/g, "$2"), syntax);
    const words = wordsIn(code);
    if (words) return { line, words: words.toLowerCase() };
  }
}

/** What has to follow "it was rolled back", for that to be true. */
export function rollbackException(statements: Statement[], dialect: Dialect): string {
  const lasting = findLastingEffect(statements, dialect);
  return lasting ? `, except for what ${lasting.words} may have done` : "";
}
