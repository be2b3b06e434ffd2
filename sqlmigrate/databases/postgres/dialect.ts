import { outlineOf } from "../../sql/lexer.ts";
import type { Statement, Syntax } from "../../sql/split.ts";
import { CREATE_HISTORY, type Dialect, STATE_TABLE } from "../../sql/dialect.ts";
import { CHECK_DEFERRED, literal, refuseInvalidIndexes, REVOKE_API_ROLES } from "./guards.ts";

/** `SET standard_conforming_strings = off` lets a backslash escape in every string. */
function escapedQuotesAfter({ outline, text }: Statement): string | undefined {
  if (/^(RESET (ALL|STANDARD_CONFORMING_STRINGS)|DISCARD ALL)$/.test(outline)) return "";
  if (!/^(SET|SELECT)\b/.test(outline)) return undefined;
  // … = off, … TO 'off', or set_config('…', 'off', false)
  const value = /\bstandard_conforming_strings['"]?\s*(?:=|,|TO\b)\s*['"]?(\w+)/i.exec(text)?.[1];
  return value && (/^(off?|f(alse)?|no?|0)$/i.test(value) ? "'" : "");
}

const syntax: Syntax = {
  // Comments, quotes, E'…' and $tag$, but not the E or $ inside a name.
  openers:
    /--|\/\*|['"]|[Ee]'(?<![\w$\x80-\uffff]..)|\$(?<![\w$\x80-\uffff].)(?!\d)[\w\x80-\uffff]*\$/g,
  nestedComments: true,
  escapedQuotesAfter,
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

/** What reaches past the transaction. `nextval` does too, but only leaves a gap in the numbers. */
const LASTING_FUNCTIONS = `setval dblink dblink_exec dblink_send_query lo_export pg_file_\\w+
  pg_(terminate|cancel)_backend pg_stat_reset\\w* pg_\\w*replication_slot\\w*`.split(/\s+/);
const LASTING = new RegExp(
  `\\b(${
    LASTING_FUNCTIONS.join("|")
  })(?="?\\s*\\()|^COPY(?=\\b[^]*\\b(TO\\s*'|(TO|FROM)\\s+PROGRAM\\b))`,
  "i",
);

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
    lastingEffects: {
      pattern: LASTING,
      selectRoutines: `SELECT proname, pg_get_functiondef(p.oid) FROM pg_proc p
        JOIN pg_language l ON l.oid = prolang WHERE lanname NOT IN ('c', 'internal')
        AND pronamespace NOT IN ('pg_catalog'::regnamespace, 'information_schema'::regnamespace)`,
    },
    inPlaceOfCommit: (statements) =>
      statements.every(({ outline }) => CHANGES_NO_ROWS.test(outline)) ? [] : [CHECK_DEFERRED],
  },
};
