// The parts of a script that keep `_migrations_state`, where direct mode keeps its checksums too.
import { singleQuote } from "../../internal/shell_quote.ts";
import { createStateTable } from "../databases/common/client.ts";
import { REPEAT_SUFFIX } from "../migrations/folder.ts";
import type { Job } from "../migrations/plan.ts";
import type { Project } from "../project/settings.ts";
import { STATE_TABLE } from "../sql/dialect.ts";

/** A checksum outlives a script's `down`, and must not meet the file when it is applied again. */
export const FORGET_UNDONE = `DELETE FROM ${STATE_TABLE} WHERE unfinished IS NULL ` +
  `AND name NOT LIKE '%${REPEAT_SUFFIX}' AND id NOT IN (SELECT id FROM _migrations);`;

const INSERT = `INSERT INTO ${STATE_TABLE} (id, name, checksum, run_order)`;
const NEXT_ORDER = `(SELECT coalesce(max(run_order), 0) + 1 FROM ${STATE_TABLE})`;

/** With a query of the user's own, the history may be in a place that we do not know. */
export function keepsChecksums({ client, customQuery }: Project): boolean {
  return client.stateTable !== undefined && customQuery === undefined;
}

/** `save_checksums` stores those of `$work/files` that are applied, and have none yet. */
export function saveChecksumsFunction({ client }: Project): string {
  const start = [...client.setUp, `${createStateTable(client).replace(/\s+/g, " ")};`, "BEGIN;"];
  const insert = `${INSERT} SELECT id, name, '%s', ${NEXT_ORDER} FROM _migrations ` +
    `WHERE id = '%s' AND id NOT IN (SELECT id FROM ${STATE_TABLE});\\n`;
  return String.raw`save_checksums() {
  : >>"$work/files"
  { printf '%s\n' ${start.map(singleQuote).join(" ")}
    while read -r _ key sum _; do
      case $key in *[!0-9A-Za-z]*) ;; *) printf "${insert}" "$sum" "$key" ;; esac
    done <"$work/files"
    echo 'COMMIT;'
  } >"$work/sums.sql"
  run_client "$work/sums.sql" >/dev/null 2>&1 || say 'could not store the checksums in ${STATE_TABLE}'
}`;
}

/** What goes around a repeatable file, so that it has a checksum only once it has run to its end. */
export function repeatStatements(
  { row: { id, name }, checksum }: Job,
  { client: { dialect: { literal } } }: Project,
): { forget: string; remember: string } {
  const values = [id, name, checksum].map(literal).join(", ");
  return {
    forget: `DELETE FROM ${STATE_TABLE} WHERE id = ${literal(id)};`,
    remember: `${INSERT} VALUES (${values}, 0);`,
  };
}
