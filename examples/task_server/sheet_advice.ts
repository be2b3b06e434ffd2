// The library's messages advise options that only code can set. This server's user has the sheet.

// "the sheet option", "allowEmpty" or "give delimiter"
const OPTION =
  /\bthe \w+ option\b|\b(?:allow[A-Z]\w+|(?:key|value)Column|timeoutMs|listSheets)\b|\b(?:give|as in) (?:comment|delimiter|encoding|style)\b/;
// Before "; fix it", ", or give it" or " (it shows)"
const CLAUSE_START = /(?=; |, or |, and | \((?!\)))/;

/** A message without the clauses that name an option. Its first clause, the cause, always stays. */
export function withoutOptionAdvice(message: string): string {
  const [cause, ...clauses] = message.split(CLAUSE_START);
  return cause + clauses.filter((clause) => !OPTION.test(clause)).join("");
}
