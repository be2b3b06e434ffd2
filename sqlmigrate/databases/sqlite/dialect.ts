import type { Statement } from "../../sql/split.ts";
import { CREATE_HISTORY, type Dialect, standardLiteral } from "../../sql/dialect.ts";
import {
  findHazard,
  findUnsafeRebuild,
  foreignKeysAfter,
  ORPHAN_CHECKS,
  refuseSkippedCascades,
} from "./foreign_keys.ts";

/** The pragmas that a transaction refuses, or silently ignores: `PRAGMA journal_mode = WAL`. */
const OUTSIDE_ONLY =
  /^PRAGMA (\w+\.)?((FOREIGN_KEYS|JOURNAL_MODE|SYNCHRONOUS|TEMP_STORE|PAGE_SIZE|AUTO_VACUUM) ?[=(]|WAL_CHECKPOINT)/;

function hoist(work: Statement[]): Statement[] {
  const end = work.findIndex(({ outline, isCommand }) => !isCommand && !/^PRAGMA\b/.test(outline));
  const keysStayOff = findUnsafeRebuild(work) !== undefined;
  return work.slice(0, end < 0 ? undefined : end).filter((statement) =>
    OUTSIDE_ONLY.test(statement.outline) && !(keysStayOff && foreignKeysAfter(statement))
  );
}

function needsBare(body: Statement[], hoisted: Statement[]): boolean {
  const enforced = hoisted.map(foreignKeysAfter).findLast((on) => on !== undefined) ?? false;
  const keysStayOff = !enforced && findUnsafeRebuild(body) !== undefined;
  const lastChange = body.findLastIndex(({ outline }) => !/^(PRAGMA|SELECT)\b/.test(outline));
  return body.some((statement, index) => {
    const wanted = foreignKeysAfter(statement);
    // A table rebuild ends by turning them on again, with nothing left for them to act on.
    if (wanted !== undefined) return !keysStayOff && wanted !== enforced && index < lastChange;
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
  preconditions: (work, isBare) => isBare ? refuseSkippedCascades(work) : [],
  findHazard,
  transactions: {
    begin: "BEGIN IMMEDIATE",
    hoist,
    needsBare,
    whyNotShared(_, hoisted) {
      const pragma = hoisted.find((statement) => foreignKeysAfter(statement) !== false);
      return pragma && `its pragma on line ${pragma.line} works only outside a transaction`;
    },
    checks: ORPHAN_CHECKS,
  },
};
