import { CREATE_HISTORY, type Dialect, standardLiteral } from "../../sql/dialect.ts";

/** For a custom command whose client we do not know. */
export const unknown: Dialect = {
  name: "an unknown database",
  syntax: { openers: /--|\/\*|['"]/g },
  literal: standardLiteral,
  createHistory: CREATE_HISTORY,
  // No way of joining two strings works everywhere, so this log has names only.
  selectLog: "SELECT name FROM _migrations ORDER BY name;",
  arrival: "applied_at",
};
