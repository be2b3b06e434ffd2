import type { Statement } from "../../sql/split.ts";
import { CREATE_HISTORY, type Dialect, standardLiteral } from "../../sql/dialect.ts";

/** The pragmas that a transaction refuses, or silently ignores. */
const OUTSIDE_ONLY =
  /^PRAGMA (\w+\.)?((FOREIGN_KEYS|JOURNAL_MODE|SYNCHRONOUS|TEMP_STORE|PAGE_SIZE|AUTO_VACUUM) ?[=(]|WAL_CHECKPOINT)/;

export const BROKEN_FOREIGN_KEY = "this migration leaves rows that break a foreign key";

/** Whether a statement turns foreign keys on or off, if it does either. */
function foreignKeysAfter({ outline, text }: Statement): boolean | undefined {
  if (!/^PRAGMA (\w+\.)?FOREIGN_KEYS ?[=(]/.test(outline)) return undefined;
  return /[=(]\s*['"]?(ON|TRUE|YES|[1-9])/i.test(text);
}

function hoist(work: Statement[]): Statement[] {
  const end = work.findIndex(({ outline, isCommand }) => !isCommand && !/^PRAGMA\b/.test(outline));
  return work.slice(0, end < 0 ? undefined : end).filter(({ outline }) =>
    OUTSIDE_ONLY.test(outline)
  );
}

function needsBare(body: Statement[], hoisted: Statement[]): boolean {
  const enforced = hoisted.map(foreignKeysAfter).findLast((on) => on !== undefined) ?? false;
  const lastChange = body.findLastIndex(({ outline }) => !/^(PRAGMA|SELECT)\b/.test(outline));
  return body.some((statement, index) => {
    const wanted = foreignKeysAfter(statement);
    // A table rebuild ends by turning them on again, with nothing left for them to act on.
    if (wanted !== undefined) return wanted !== enforced && index < lastChange;
    return OUTSIDE_ONLY.test(statement.outline) ||
      /^(VACUUM|ATTACH|DETACH|\.(OPEN|RESTORE|QUIT|EXIT|BAIL OFF))\b/.test(statement.outline);
  });
}

export const sqlite: Dialect = {
  name: "SQLite",
  syntax: {
    openers: /--|\/\*|['"`[]/g,
    command: /(?<=^|\n)[.#]/y,
    opensBlock: (outline) => /^CREATE (TEMP |TEMPORARY )?TRIGGER\b/.test(outline),
    closesBlock: (outline) => outline === "END" && "surely",
  },
  literal: standardLiteral,
  createHistory: CREATE_HISTORY,
  selectLog: "SELECT id || CHAR(9) || name FROM _migrations ORDER BY name;",
  arrival: "rowid",
  transactions: {
    begin: "BEGIN IMMEDIATE",
    hoist,
    needsBare,
    // `foreign_key_check` only lists rows; the constraint makes new ones an error.
    checks: {
      before: [
        `CREATE TEMP TABLE _orphans (was, now, CONSTRAINT "${BROKEN_FOREIGN_KEY}" CHECK (now <= was))`,
        "INSERT INTO _orphans (was) SELECT count(*) FROM pragma_foreign_key_check",
      ],
      after: [
        "UPDATE _orphans SET now = (SELECT count(*) FROM pragma_foreign_key_check)",
        "DROP TABLE _orphans",
      ],
    },
  },
};
