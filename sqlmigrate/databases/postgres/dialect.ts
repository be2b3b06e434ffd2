import { outlineOf } from "../../sql/lexer.ts";
import type { Statement, Syntax } from "../../sql/split.ts";
import { CREATE_HISTORY, type Dialect, STATE_TABLE } from "../../sql/dialect.ts";
import { CHECK_DEFERRED, literal, refuseInvalidIndexes, REVOKE_API_ROLES } from "./guards.ts";

const syntax: Syntax = {
  // Comments, quotes, E'…' and $tag$, but not the E or $ inside a name.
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
  // $body$ … $body$, or else '…'
  const body = /(\$\w*\$)([^]*)\1/.exec(text)?.[2] ?? /'([^]*)'/.exec(text)?.[1] ?? "";
  return /\b(COMMIT|ROLLBACK)( AND( NO)? CHAIN)? ?;/.test(outlineOf(body, syntax));
}

function addsEnumValue({ outline }: Statement): boolean {
  return /^ALTER TYPE\b.*\bADD VALUE\b/.test(outline);
}

/** A new enum value cannot be used until it is committed. */
function usesNewEnumValue(body: Statement[]): boolean {
  const uses: RegExp[] = [];
  return body.some((statement) => {
    const { text, data = "" } = statement;
    if (!addsEnumValue(statement)) {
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

/** Only a new session sees the defaults that this sets: `ALTER DATABASE app SET timezone …`. */
export function setsDefaults({ outline }: Statement): boolean {
  return /^ALTER (DATABASE|ROLE|USER)\b.*\b(RE)?SET\b/.test(outline);
}

function whyNotShared(
  statements: Statement[],
  _: Statement[],
  later: () => Statement[],
): string | undefined {
  if (statements.some(({ outline }) => outline.startsWith("SET TRANSACTION"))) {
    return "it sets the mode of its own transaction";
  }
  if (statements.some(setsDefaults) && later().length > 0) {
    return "it sets a default that later migrations see only after a commit";
  }
  const additions = statements.filter(addsEnumValue);
  if (
    additions.length > 0 &&
    usesNewEnumValue([...additions, ...later().filter((statement) => !addsEnumValue(statement))])
  ) {
    return "it adds an enum value that a later migration can use only after a commit";
  }
}

const CHANGES_NO_ROWS = /^(CREATE (TABLE|(UNIQUE )?INDEX)|COMMENT)\b/;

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
  literal,
  createHistory: CREATE_HISTORY,
  selectLog: "SELECT id || CHR(9) || name FROM _migrations ORDER BY name;",
  arrival: "applied_at",
  protectHistory: REVOKE_API_ROLES,
  preconditions: refuseInvalidIndexes,
  transactions: {
    begin: "BEGIN",
    needsBare,
    whyNotShared,
    inPlaceOfCommit: (statements) =>
      statements.every(({ outline }) => CHANGES_NO_ROWS.test(outline)) ? [] : [CHECK_DEFERRED],
  },
};
