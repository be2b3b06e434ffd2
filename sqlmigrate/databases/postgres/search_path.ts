// Queries that keep to the schema which is being migrated. Each is one line, for the script.
import type { HistorySearch } from "../common/client.ts";
import { IS_NEW_SCHEMA } from "./dialect.ts";
import { literal } from "./guards.ts";

/** The first schema of a `search_path` that the user gave, and null for the server's default. */
const CHOSEN_SCHEMA = `(SELECT nullif(trim(BOTH ' "' FROM split_part(setting, ',', 1)), '$user') ` +
  "FROM pg_settings WHERE name = 'search_path' AND source IN ('client', 'session'))";

/** Each table with its schema, and also without if it is the migrations' own by that name. */
export const SELECT_TABLES: string =
  "SELECT unnest(ARRAY[qualified, CASE WHEN nspname = current_schema OR " +
  `${CHOSEN_SCHEMA} IS NULL THEN c.oid::regclass::text ELSE qualified END]) ` +
  "FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace, " +
  "format('%I.%I', nspname, relname) AS qualified WHERE relkind IN ('r', 'p') " +
  `AND nspname NOT IN ('pg_catalog', 'information_schema') AND NOT (${IS_NEW_SCHEMA})`;

const REFUSAL =
  "%1$I.%2$I may be the history of these migrations, but the schema to migrate is %3$I; " +
  "if they belong in %1$I, say so, with schema=%1$s in the URL or search_path=%1$I in PGOPTIONS; " +
  "if %3$I is to get all of them anew, run up once with search_path=%3$I alone";

/**
 * With a chosen schema, a history further along the path would be taken for its own. Without one,
 * a history off the path would be missed, and everything built again.
 */
export function selectMisplacedHistory(search: HistorySearch): string {
  const { prefix, otherHistory = "", ownTables } = search;
  const isOurs = "relname = '_migrations'";
  const isFurtherAlong = "lower(nspname) <> lower(chosen) AND pg_table_is_visible(c.oid)";
  const hasOwnTables = "EXISTS (SELECT FROM pg_tables WHERE schemaname = nspname " +
    `AND tablename IN (${["", ...ownTables].map(literal)}))`;
  // Supabase's services keep histories of their own.
  const isSupabase =
    "relname = 'schema_migrations' AND nspname IN ('auth', 'realtime', '_realtime')";
  const isOffPath = "to_regclass(quote_ident(relname)) IS NULL " +
    `AND CASE WHEN ${isOurs} THEN ${hasOwnTables} ELSE NOT (${isSupabase}) END`;
  return `SELECT format(${
    literal(prefix + REFUSAL)
  }, nspname, relname, coalesce(chosen, current_schema, 'none')) ` +
    `FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace, (SELECT ${CHOSEN_SCHEMA}) AS path (chosen) ` +
    `WHERE relname IN ('_migrations', ${literal(otherHistory)}) AND relkind = 'r' ` +
    `AND (${isOurs} OR to_regclass('_migrations') IS NULL) AND NOT (${IS_NEW_SCHEMA}) ` +
    `AND CASE WHEN chosen IS NULL THEN ${isOffPath} ELSE ${isFurtherAlong} END ` +
    "ORDER BY relname, nspname LIMIT 1";
}
