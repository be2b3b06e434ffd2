// What a file leaves behind in its session, where the client would have ended with the file.
import type { Statement } from "../../sql/split.ts";

/** What `SET NAMES` sets. */
export const NAMES = ["character_set_client", "character_set_results", "collation_connection"];

/** The session and user variables that a statement may assign. */
export function variablesSetBy({ outline }: Statement): string[] {
  // @total := 1, or INTO @total
  const user = outline.match(/(?<!@)@\w+(?= ?:?=)|(?<=\bINTO )@\w+/g) ?? [];
  if (!outline.startsWith("SET ")) return user;
  // SET sql_mode = …, @@SESSION.time_zone = …
  const assigned = outline.matchAll(/(?:^SET|,) ?(?:@@)?(?:(?:SESSION|LOCAL)[ .])?(\w+) ?:?=/g);
  const system = [...assigned].map(([, name]) => name!);
  if (/\b(NAMES|CHARACTER SET|CHARSET)\b/.test(outline)) system.push(...NAMES);
  return [...user, ...system.map((name) => `@@SESSION.${name}`)];
}

/** What removes the temporary table or the table locks that a statement leaves behind. */
export function tidyAfter({ outline, text }: Statement): string[] {
  if (/^LOCK TABLES?\b/.test(outline)) return ["UNLOCK TABLES"];
  if (!/^CREATE (OR REPLACE )?TEMPORARY TABLE\b/.test(outline)) return [];
  const name = /\bTABLE\s+(?:IF\s+NOT\s+EXISTS\s+)?((?:`[^`]*`|[\w$.])+)/i.exec(text)?.[1];
  return name ? [`DROP TEMPORARY TABLE IF EXISTS ${name}`] : [];
}
