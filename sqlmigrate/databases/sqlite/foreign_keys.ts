// Follows `PRAGMA foreign_keys` through a file. While it is on, dropping a table deletes its
// children's rows by cascade, even if the table is only being rebuilt.
import { type Hazard, standardLiteral } from "../../sql/dialect.ts";
import { transactionEdge } from "../../sql/parse_file.ts";
import type { Statement } from "../../sql/split.ts";

export const BROKEN_FOREIGN_KEY = "this migration leaves rows that break a foreign key";
const LEFT_ORPHANS = `${BROKEN_FOREIGN_KEY}; change those rows too, or for a cascade to do that, ` +
  "start the file with PRAGMA foreign_keys=ON";
const MAY_LEAVE_ORPHANS = "this migration changes rows that a foreign key refers to, outside a " +
  "transaction and with the keys off; start the file with PRAGMA foreign_keys=ON " +
  "(or OFF, to skip the cascades)";

/** `foreign_key_check` only lists rows; the constraint makes new ones an error. */
export const ORPHAN_CHECKS = {
  before: [
    `CREATE TEMP TABLE _orphans (was, now, CONSTRAINT "${LEFT_ORPHANS}" CHECK (now <= was))`,
    "INSERT INTO _orphans (was) SELECT count(*) FROM pragma_foreign_key_check",
  ],
  after: [
    "UPDATE _orphans SET now = (SELECT count(*) FROM pragma_foreign_key_check)",
    "DROP TABLE _orphans",
  ],
};

/** A short statement in capitals, without comments or quotation marks. */
function bareWords(text: string): string {
  return text.replace(/(?:--.*|\/\*[^]*?\*\/|[\s'"`[\]])+/g, " ").trim().toUpperCase();
}

/** Whether a statement turns foreign keys on or off, if it does either. */
export function foreignKeysAfter({ outline, text }: Statement): boolean | undefined {
  if (!outline.startsWith("PRAGMA")) return undefined;
  // PRAGMA main.foreign_keys = 'on', or PRAGMA "foreign_keys"(1)
  const value = /^PRAGMA ?(?:\w+ ?\. ?)?FOREIGN_KEYS ?[=(] ?(.*)/.exec(bareWords(text))?.[1];
  return value === undefined ? undefined : /^(ON|TRUE|YES|\+?0*[1-9])/.test(value);
}

/** The statements that would run with foreign keys on, if the file ran as it is written. */
function withKeysOn(statements: Statement[]): Statement[] {
  let isOn = false;
  let inTransaction = false;
  let savepoints = 0;
  return statements.filter((statement) => {
    const edge = transactionEdge(statement);
    if (edge) inTransaction = edge === "begin";
    if (edge) savepoints = 0;
    else if (statement.outline.startsWith("SAVEPOINT")) savepoints++;
    else if (statement.outline.startsWith("RELEASE")) savepoints--;
    // A transaction ignores the pragma, and a savepoint starts one.
    if (!inTransaction && savepoints <= 0) isOn = foreignKeysAfter(statement) ?? isOn;
    return isOn;
  });
}

/** The `DROP TABLE` of a rebuild that has foreign keys on, as drizzle-kit writes its second one. */
export function findUnsafeRebuild(statements: Statement[]): Statement | undefined {
  const enforced = withKeysOn(statements);
  const drop = enforced.find(({ outline }) => outline.startsWith("DROP TABLE"));
  if (!drop) return undefined;
  const tableOf = ({ text }: Statement): string => bareWords(text).split(/[ .]/).at(-1)!;
  const renames = statements.some((statement) =>
    /^ALTER TABLE\b.*\bRENAME TO\b/.test(statement.outline) &&
    (enforced.includes(statement) || tableOf(statement) === tableOf(drop))
  );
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

/** `users`, `"my users"` or `[users]`. */
const NAME = /"[^"]+"|'[^']+'|`[^`]+`|\[[^\]]+\]|[\w$\x80-\uffff]+/.source;
const TABLE = `\\s*(?:(?:${NAME})\\s*\\.\\s*)?(${NAME})`;
const DELETES = new RegExp(`\\b(?:DELETE\\s+FROM|REPLACE\\s+INTO)\\b${TABLE}`, "gi");
const UPDATES = new RegExp(`\\bUPDATE\\b(?:\\s+OR\\s+\\w+)?${TABLE}`, "gi");
const REFERENCES = new RegExp(`\\bREFERENCES\\b${TABLE}`, "gi");

function tablesIn(statements: Statement[], pattern: RegExp): string {
  const names = statements.flatMap(({ text }) => [...text.matchAll(pattern)])
    .map(([, name]) => standardLiteral(name!.replace(/^["'`[]|["'`\]]$/g, "")));
  return [...new Set(names)].join(", ");
}

/**
 * Outside a transaction, orphans could only be found once it is too late. So a file that changes a
 * parent's rows has to say whether it wants the keys on. Each statement is one line, for the script.
 */
export function refuseSkippedCascades(work: Statement[]): string[] {
  const decides = work.findIndex((statement) => foreignKeysAfter(statement) !== undefined);
  const undecided = decides < 0 ? work : work.slice(0, decides);
  const changes = undecided.filter(mayCascade);
  if (changes.length === 0) return [];
  const definitions = undecided.filter(({ outline }) => /^(CREATE|ALTER) TABLE\b/.test(outline));
  const parents = `SELECT k."table" AS name, on_update FROM sqlite_master m, ` +
    "pragma_foreign_key_list(m.name) k WHERE m.type = 'table' " +
    `UNION SELECT value, 'NO ACTION' FROM json_each(json_array(${
      tablesIn(definitions, REFERENCES)
    }))`;
  const isChanged = `name COLLATE NOCASE IN (${tablesIn(changes, DELETES)}) OR ` +
    `on_update <> 'NO ACTION' AND name COLLATE NOCASE IN (${tablesIn(changes, UPDATES)})`;
  return [
    `CREATE TEMP TABLE IF NOT EXISTS _parents (name, CONSTRAINT "${MAY_LEAVE_ORPHANS}" CHECK (0))`,
    `INSERT INTO temp._parents SELECT name FROM (${parents}) WHERE ${isChanged}`,
    "DROP TABLE temp._parents",
  ];
}
