import { outlineOf } from "../../sql/lexer.ts";
import type { Statement, Syntax } from "../../sql/split.ts";
import { CREATE_HISTORY, type Dialect, standardLiteral, STATE_TABLE } from "../../sql/dialect.ts";

const syntax: Syntax = {
  openers:
    /--|\/\*|['"]|[Ee]'(?<![\w$\x80-\uffff]..)|\$(?<![\w$\x80-\uffff].)(?!\d)[\w\x80-\uffff]*\$/g,
  nestedComments: true,
  command: /\\/y,
  punctuation: /[()\\]/,
  takesData: (outline) => /^\\?COPY\b.*\bFROM STDIN\b/.test(outline),
  opensBlock: (outline) => /^CREATE\b.*\bBEGIN ATOMIC\b(?! END$)/.test(outline),
  closesBlock: (outline) => outline === "END" && "surely",
};

const REFUSES_TRANSACTIONS = [
  /^(CREATE (UNIQUE )?|DROP )INDEX CONCURRENTLY\b/,
  /^REINDEX\b.*\b(CONCURRENTLY|SCHEMA|DATABASE|SYSTEM)\b/,
  /^ALTER TABLE\b.*\bCONCURRENTLY$/,
  /^(CREATE|DROP) (DATABASE|TABLESPACE)\b/,
  /^(CREATE|ALTER|DROP) SUBSCRIPTION\b/,
  /^ALTER DATABASE\b.*\bSET TABLESPACE\b/,
  /^(VACUUM|ALTER SYSTEM|DISCARD ALL|CLUSTER( VERBOSE)?$)/,
  /^\\(C|CONNECT|Q|QUIT|SET AUTOCOMMIT|UNSET ON_ERROR_STOP|SET ON_ERROR_STOP (OFF|0|FALSE))\b/,
];

/** Whether the quoted body of a `DO` block or a procedure ends a transaction. */
function bodyCommits({ text }: Statement): boolean {
  const body = /(\$\w*\$)([^]*)\1/.exec(text)?.[2] ?? /'([^]*)'/.exec(text)?.[1] ?? "";
  return /\b(COMMIT|ROLLBACK)( AND( NO)? CHAIN)? ?;/.test(outlineOf(body, syntax));
}

/** A new enum value cannot be used until it is committed. */
function usesNewEnumValue(body: Statement[]): boolean {
  const uses: RegExp[] = [];
  return body.some(({ text, outline, data = "" }) => {
    if (!/^ALTER TYPE\b.*\bADD VALUE\b/.test(outline)) {
      return uses.some((use) => use.test(text) || use.test(data));
    }
    const value = RegExp.escape(/'((?:[^']|'')*)'/.exec(text)?.[1] ?? "");
    uses.push(new RegExp(`(?<!\\w)${value}(?!\\w)|enum_(range|first|last)`));
    return false;
  });
}

function needsBare(body: Statement[]): boolean {
  const calls = body.some(({ outline }) => outline.startsWith("CALL "));
  const runsItsBody = calls ? /^(DO|CREATE (OR REPLACE )?PROCEDURE)\b/ : /^DO\b/;
  return usesNewEnumValue(body) ||
    body.some((statement) =>
      REFUSES_TRANSACTIONS.some((pattern) => pattern.test(statement.outline)) ||
      runsItsBody.test(statement.outline) && bodyCommits(statement)
    );
}

/**
 * True in SQL when the user's `search_path` starts with an empty schema. That schema gets a history
 * of its own, even if a later one on the path, such as `public`, already has one.
 */
export const IS_NEW_SCHEMA =
  "(SELECT source IN ('client', 'session') FROM pg_settings WHERE name = 'search_path') AND NOT " +
  `EXISTS (SELECT FROM pg_tables WHERE schemaname = current_schema AND tablename <> '${STATE_TABLE}')`;

export const postgres: Dialect = {
  name: "Postgres",
  syntax,
  keepsCarriageReturns: true,
  literal: (text) =>
    text.includes("\\")
      ? `E${standardLiteral(text.replaceAll("\\", "\\\\"))}`
      : standardLiteral(text),
  createHistory: CREATE_HISTORY,
  selectLog: "SELECT id || CHR(9) || name FROM _migrations ORDER BY name;",
  arrival: "applied_at",
  transactions: { begin: "BEGIN", needsBare },
};
