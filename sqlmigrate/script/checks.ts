// What a script checks before any change. Only the database has the checksums and the order of
// arrival, so the rules of `migrations/clashes.ts` and `undo_order.ts` are applied here by awk.
import { singleQuote } from "../../internal/shell_quote.ts";
import { repairAdvice } from "../migrations/advice.ts";
import { describeClash, trustedKeys } from "../migrations/clashes.ts";
import type { MigrationEntry } from "../migrations/folder.ts";
import type { Step } from "../migrations/plan.ts";
import { describeOutOfTurn, GO_ON_QUESTION } from "../migrations/undo_order.ts";
import { commandLine, type Project } from "../project/settings.ts";
import type { Direction } from "../sql/history_line.ts";

/** Stops unless the database is what the plan assumed. `logged` is the number of the log's rows. */
export function historyChecks(project: Project, direction: Direction, logged: number): string {
  const resync = singleQuote(`run ${commandLine(project, "sync")} | sh, and make the script again`);
  const unfinished = (["up", "down"] as const).flatMap((direction) => [
    `mark=$(sed -n 's/^#unfinished ${direction} //p' "$work/rows")`,
    `[ -z "$mark" ] || stop "unfinished: $mark; ${
      repairAdvice("${mark% at statement*}", direction)
    }"`,
  ]);
  return [
    "read_history\nindex",
    ...project.client.selectMisplacedHistory || project.client.selectStoppedRestore
      ? [`refusal=$(sed -n 's/^#refused //p' "$work/rows")`, `[ -z "$refusal" ] || stop "$refusal"`]
      : [],
    ...project.client.selectUnfinished ? unfinished : [],
    `: >>"$log"`,
    `extra=$(names "$log" | grep -Fxv -f "$work/keys" | sed q)`,
    `[ -z "$extra" ] || stop "$log has $extra, but the database does not;" ${resync}`,
    `[ $(wc -l <"$work/log") ${direction === "up" ? "-ge" : "-eq"} ${logged} ] ||`,
    `  stop 'the database differs from the log that this script was made from;' ${resync}`,
  ].join("\n");
}

/** Writes `$work/NAME`, with these rows for awk. Each starts with the word `file`. */
function listFiles(name: string, rows: string[][]): string {
  const lines = rows.map((fields) => `${["file", ...fields].join("\t")}\n`).join("");
  return `cat >"$work/${name}" <<'END_OF_LIST'\n${lines}END_OF_LIST`;
}

/** Prints what each file shares with a row that may be another migration's. */
const FIND_CLASHES = String.raw`awk -F '\t' -v OFS='\t' '
  $1 == "#applied" { name[$2] = $4; id[$4] = $2; sum[$2] = $3; withSum[$3] = $2 }
  $1 != "file" { next }
  ($2 in name) && (name[$2] == $5 || name[$2] == $6) { next }
  { row = "" }
  $6 in id { row = id[$6]; shared = "name" }
  $5 in id { row = id[$5]; shared = "name" }
  $2 in name { row = $2; shared = "id" }
  row == "" && ($3 in withSum) { print "sql", $5, withSum[$3], name[withSum[$3]] }
  row != "" && (sum[row] == "-" ? !index($4, shared) : sum[row] != $3) { print shared, $5, row, name[row] }
' "$work/rows" "$work/files" >"$work/clashes"`;

/** Also leaves the files' checksums in `$work/files`. */
export function clashChecks(checksums: Map<MigrationEntry, string>): string {
  const files = [...checksums].map(([entry, checksum]) => {
    const trusted = trustedKeys(entry).join() || "-";
    return [entry.id, checksum, trusted, entry.name, entry.recordedName];
  });
  const names = { name: "$name", word: "$name", other: "$other", id: "$key" };
  return String
    .raw`# ID, checksum, what suffices where a row has no checksum, name, and recorded name
${listFiles("files", files)}
${FIND_CLASHES}
while IFS=$(printf '\t') read -r shared name key other; do
  case $shared in
    id) stop "${describeClash("id", names)}" ;;
    name) stop "${describeClash("name", names)}" ;;
    sql) [ -f "$dir/$other.up.sql" ] || grep -Fq "'$key'" "$dir"/*.up.sql ||
      stop "${describeClash("sql", names)}" ;;
  esac
done <"$work/clashes"`;
}

/** Warns of each migration that would be undone out of turn, and asks. It stops a redo. */
export function orderCheck(steps: Step[], isRedo: boolean): string {
  const describe = describeOutOfTurn("$name", "$last", isRedo);
  const ask = `if [ -s "$work/late" ] && [ -t 2 ] && (: </dev/tty) 2>/dev/null; then
  printf 'sql-migrate: ${GO_ON_QUESTION} ' >&2
  read -r answer </dev/tty || :
  case $answer in [Yy]*) ;; *) stop 'nothing was undone' ;; esac
fi`;
  return String.raw`${listFiles("undone", steps.map(({ row }) => [row.name]))}
awk -F '\t' -v redo=${Number(isRedo)} '
  $1 == "#applied" { arrival[$4] = NR; staying[$4] }
  $1 == "file" { undone[++count] = $2; if (redo) delete staying[$2] }
  END { for (step = 1; step <= count; step++) {
    last = name = undone[step]; delete staying[name]
    if (name in arrival) for (other in staying) if (arrival[other] > arrival[last]) last = other
    if (last != name) print name "\t" last
  } }
' "$work/rows" "$work/undone" >"$work/late"
while IFS=$(printf '\t') read -r name last; do
  ${isRedo ? "stop" : "say"} "${describe}"
done <"$work/late"${isRedo ? "" : `\n${ask}`}`;
}
