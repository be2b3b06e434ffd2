// Follows `PRAGMA foreign_keys` through a file. While it is on, dropping a table deletes its
// children's rows by cascade, even if the table is only being rebuilt.
import type { Hazard } from "../../sql/dialect.ts";
import { transactionEdge } from "../../sql/parse_file.ts";
import type { Statement } from "../../sql/split.ts";

/** Whether a statement turns foreign keys on or off, if it does either. */
export function foreignKeysAfter({ outline, text }: Statement): boolean | undefined {
  // PRAGMA main.foreign_keys = 'on', or PRAGMA foreign_keys(1)
  if (!/^PRAGMA (\w+\.)?FOREIGN_KEYS ?[=(]/.test(outline)) return undefined;
  return /[=(]\s*['"]?(ON|TRUE|YES|[1-9])/i.test(text);
}

/** The statements that would run with foreign keys on, if the file ran as it is written. */
function withKeysOn(statements: Statement[]): Statement[] {
  let isOn = false;
  let inTransaction = false;
  return statements.filter((statement) => {
    const edge = transactionEdge(statement);
    if (edge) inTransaction = edge === "begin";
    // A transaction ignores the pragma.
    if (!inTransaction) isOn = foreignKeysAfter(statement) ?? isOn;
    return isOn;
  });
}

/** The `DROP TABLE` of a rebuild that has foreign keys on, as drizzle-kit writes its second one. */
export function findUnsafeRebuild(statements: Statement[]): Statement | undefined {
  const enforced = withKeysOn(statements);
  const drop = enforced.find(({ outline }) => outline.startsWith("DROP TABLE"));
  if (!drop) return undefined;
  const renames = enforced.some(({ outline }) => /^ALTER TABLE\b.*\bRENAME TO\b/.test(outline));
  const creates = enforced.some(({ outline, start }) =>
    start > drop.start && outline.startsWith("CREATE TABLE")
  );
  return renames || creates ? drop : undefined;
}

function mayCascade({ outline, text }: Statement): boolean {
  // INSERT OR REPLACE …, or INSERT … ON CONFLICT DO UPDATE …
  if (outline === "INSERT") return /^INSERT\s+OR\s+REPLACE\b|\bDO\s+UPDATE\b/i.test(text);
  return /^(DELETE|UPDATE|REPLACE|WITH)\b/.test(outline);
}

/**
 * Inside our transaction the keys stay off, which makes such a rebuild safe. That is no help to a
 * file that runs bare, or that counts on a cascade elsewhere.
 */
export function findHazard(work: Statement[], isBare: boolean): Hazard | undefined {
  const drop = findUnsafeRebuild(work);
  if (!drop || !isBare && !withKeysOn(work).some(mayCascade)) return undefined;
  return {
    line: drop.line,
    problem: "foreign keys are on here, so rebuilding this table would delete its children's " +
      "rows; put PRAGMA foreign_keys=OFF; before the rebuild, outside any BEGIN",
  };
}
