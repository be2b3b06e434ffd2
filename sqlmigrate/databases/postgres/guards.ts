// SQL of ours that keeps Postgres from a silent wrong result. Each is one line, for the script.
import { IMPORTED_TABLE } from "../../migrations/origin.ts";
import { standardLiteral, STATE_TABLE } from "../../sql/dialect.ts";
import type { Statement } from "../../sql/split.ts";

export function literal(text: string): string {
  return text.includes("\\")
    ? `E${standardLiteral(text.replaceAll("\\", "\\\\"))}`
    : standardLiteral(text);
}

/** A `DO` block that runs `action` for each row of `query`, which it knows as `hit`. */
export function forEachRow(query: string, action: string): string {
  const body = `DECLARE hit record; BEGIN FOR hit IN ${query} LOOP ${action}; END LOOP; END`;
  return `DO $sql_migrate$ ${body.replace(/\n\s*/g, " ")} $sql_migrate$`;
}

/** Supabase grants every new table to the two roles that its public API runs as. */
export const REVOKE_API_ROLES: string = forEachRow(
  `SELECT DISTINCT c.oid::regclass AS history, grantee::regrole AS api_role
   FROM pg_class c, aclexplode(relacl) JOIN pg_roles r ON r.oid = grantee
   WHERE c.oid IN (to_regclass('_migrations'), to_regclass('${STATE_TABLE}'),
     to_regclass('${IMPORTED_TABLE}'))
   AND rolname IN ('anon', 'authenticated') AND grantee <> relowner
   AND pg_has_role(relowner, 'USAGE')`,
  "EXECUTE format('REVOKE ALL ON %s FROM %s', hit.history, hit.api_role)",
);

/**
 * Runs the checks that would have waited for a commit. It names each constraint, because after
 * `SET CONSTRAINTS ALL` no later one could start out deferred.
 */
export const CHECK_DEFERRED: string = forEachRow(
  `SELECT format('%s.%I', connamespace::regnamespace, conname) AS name FROM pg_constraint
   WHERE has_schema_privilege(connamespace, 'USAGE') AND NOT pg_is_other_temp_schema(connamespace)
   GROUP BY connamespace, conname HAVING bool_and(condeferred)`,
  "EXECUTE format('SET CONSTRAINTS %s IMMEDIATE; SET CONSTRAINTS %1$s DEFERRED', hit.name)",
);

/** White space and comments. */
const GAP = /(?:\s|--.*\n|\/\*(?:[^*]|\*(?!\/))*\*\/)*/.source;
/** `users`, or `"Users"`. */
const NAME = /(?:"(?:[^"]|"")+"|[\w$\x80-\uffff]+)/.source;
/** `EXISTS users_email ON ONLY app.users` */
const INDEX_AND_TABLE = new RegExp(
  `\\bEXISTS${GAP}(${NAME})${GAP}ON${GAP}(?:ONLY\\b${GAP})?(${NAME}(?:\\s*\\.\\s*${NAME})*)`,
  "i",
);

function mends({ outline, text }: Statement, index: string): boolean {
  if (/^(REINDEX|DROP (TABLE|SCHEMA))\b/.test(outline)) return true;
  const name = index.replaceAll('"', "").toLowerCase();
  return /^(DROP INDEX|ALTER INDEX|DO)\b/.test(outline) &&
    new RegExp(`(?<!\\w)${RegExp.escape(name)}(?!\\w)`).test(text.toLowerCase());
}

/** A concurrent build that fails leaves an invalid index, which `IF NOT EXISTS` takes for done. */
export function refuseInvalidIndexes(statements: Statement[]): string[] {
  return statements.flatMap(({ outline, text }, at) => {
    if (!/^CREATE (UNIQUE )?INDEX (CONCURRENTLY )?IF NOT EXISTS\b/.test(outline)) return [];
    const [, index, table] = INDEX_AND_TABLE.exec(text) ?? [];
    const earlier = statements.slice(0, at);
    if (!index || earlier.some((statement) => mends(statement, index))) return [];
    // Where the file changes the path, only the index's name can be trusted beforehand.
    const movesPath = earlier.some(({ text }) => /^(SET|SELECT)\b.*\bsearch_path\b/i.test(text));
    const onTable = movesPath ? "" : `AND indrelid = to_regclass(${literal(table!)})`;
    return forEachRow(
      `SELECT indexrelid::regclass AS name FROM pg_index JOIN pg_class c ON c.oid = indexrelid
       WHERE NOT indisvalid AND relkind = 'i'
       AND relname = (parse_ident(${literal(index)}))[1]::name ${onTable}`,
      `RAISE EXCEPTION 'the index % is invalid, because an earlier build of it failed;
       run DROP INDEX CONCURRENTLY %, and then migrate again', hit.name, hit.name`,
    );
  });
}
