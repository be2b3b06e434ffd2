import { CREATE_HISTORY, type Dialect, standardLiteral } from "../../sql/dialect.ts";

/** `CREATE DEFINER = app@localhost PROCEDURE …` */
const ROUTINE =
  /^(CREATE|ALTER) (OR REPLACE )?(DEFINER ?=.{1,100}? )?(AGGREGATE )?(PROCEDURE|FUNCTION|TRIGGER|EVENT)\b|^BEGIN NOT ATOMIC\b/;

/** Anything else may commit by itself, as all DDL does. */
const CAN_BE_UNDONE =
  /^(INSERT|UPDATE|DELETE|REPLACE|SELECT|WITH|SET(?! PASSWORD| DEFAULT ROLE| STATEMENT|.*\b(AUTOCOMMIT|GLOBAL|PERSIST|TRANSACTION|SQL_LOG_BIN)\b))\b[^;]*$/;

export const mysql: Dialect = {
  name: "MySQL",
  syntax: {
    // A versioned comment, `/*!40101 … */`, is code. Version 999999 never comes.
    openers: /--(?=\s|$)|--(?<=(?:^|\n)[ \t]*--)|#|\/\*(?!M?!(?!999999))|['"`]/g,
    escapedQuotes: `'"`,
    command: /(?:delimiter|source)[ \t]|\\(?!g)/iy,
    punctuation: /\\[Gg]/,
    opensBlock: (outline) => ROUTINE.test(outline),
    // Neither word can start a statement of its own, so blocks need no counting.
    closesBlock: (outline) => /^(END|UNTIL)\b/.test(outline) && "perhaps",
  },
  // What a backslash means in a string depends on `sql_mode`; hex does not.
  literal: (text) =>
    text.includes("\\")
      ? `_utf8mb4 X'${new TextEncoder().encode(text).toHex()}'`
      : standardLiteral(text),
  createHistory: CREATE_HISTORY,
  selectLog: "SELECT CONCAT(id, CHAR(9), name) FROM _migrations ORDER BY name;",
  arrival: "applied_at",
  transactions: {
    begin: "START TRANSACTION",
    ddlCommits: true,
    lastingEffects: {
      pattern: /\bSETVAL(?=\s*\()|\bINTO\s+(OUT|DUMP)FILE\b/i,
      selectRoutines: `SELECT routine_name, COALESCE(routine_definition, '')
        FROM information_schema.routines WHERE routine_schema = DATABASE()`,
    },
    needsBare: (body) => !body.every(({ outline }) => CAN_BE_UNDONE.test(outline)),
  },
};
