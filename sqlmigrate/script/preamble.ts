// The part that every script starts with: the environment, the client, and reading the history.
import { dirname } from "../../internal/path.ts";
import { shellWord, singleQuote } from "../../internal/shell_quote.ts";
import type { Project } from "../project/settings.ts";

const LOAD_ENV = String.raw`if [ -f .env ]; then # A variable that is already exported wins.
  exported=$(export -p)
  set -a
  eval "$(LC_ALL=C tr -d '\r\000' <.env | LC_ALL=C sed '1s/^[^ -~]*//')"
  set +a
  eval "$exported"
fi`;

/** psql would print part of such a password, as a bad host, port or escape. */
const CHECK_PG_URL = `case \${PG_URL%%\\?*=*} in
  *://*[@/]*@* | *://*%[!0-9A-Fa-f]* | *://*%?[!0-9A-Fa-f]*)
    stop 'percent-encode the password in PG_URL: @ as %40, / as %2F and % as %25' ;;
esac`;

/** The stored command, with the function's argument for its `%s`, however that is quoted. */
export function withFileArgument(command: string): string {
  const at = command.indexOf("%s");
  const [head, tail] = [command.slice(0, at), command.slice(at + 2)];
  const open = head.replace(/\\.|'[^']*'|"(?:\\.|[^"\\])*"|[^'"\\]|(['"].*)/g, "$1");
  if (open === "") return `${head}"$1"${tail}`;
  if (open[0] === "'") return `${head}'"$1"'${tail}`;
  // Among other words in double quotes, it is going to be split again.
  return open === '"' && tail[0] === '"' ? `${head}$1${tail}` : `${head}'$1'${tail}`;
}

/** With an empty one, a client connects to some default database, or makes a temporary one. */
function connectionChecks(command: string): string[] {
  const uses = command.matchAll(
    /\$\{?(PG_URL|MY_CNF|SQLITE_PATH)(?![\w:-])|sqlite3 "?\$\{?(\w+)(?![\w:-])/g,
  );
  return [...new Set([...uses].map(([, stock, custom]) => stock ?? custom))].flatMap((name) => [
    `[ -n "\${${name}-}" ] || stop '${name} is empty; export it, or set it in .env'`,
    ...name === "PG_URL" ? [CHECK_PG_URL] : [],
  ]);
}

/** `notes` are further queries, whose rows start with `#`. One may fail for a missing table. */
export function preamble(project: Project, notes: string[]): string {
  const { folder, logFile, command, client, customQuery } = project;
  const query = [
    ...client.setUp,
    client.useUtf8 ?? [],
    ...client.setUpQuery,
    customQuery ?? client.dialect.selectLog,
    ...notes,
  ].flat();
  // Whatever else the client prints, such as a greeting from the user's settings, has no tab.
  const hasTabs = customQuery === undefined && client.dialect.selectLog.includes("(9)");
  const isRow = hasTabs ? "^[^#].*[[:cntrl:]]" : "^[^#]";
  return `set -e
${LOAD_ENV}
set -u
dir=${shellWord(folder)}
log=${shellWord(logFile)}
work=${shellWord(dirname(logFile))}/.sql-migrate.$$

say() { printf 'sql-migrate: %s\\n' "$*" >&2; }
stop() { say "$@"; exit 1; }
run_client() {
  ${withFileArgument(command)}
}
${[...connectionChecks(command), `trap 'rm -rf "$work"' EXIT`].join("\n")}
trap 'exit 130' HUP INT TERM
mkdir -p "$work"

cat >"$work/history.sql" <<'END_OF_SQL'
${query.join("\n")}
END_OF_SQL
# A database that answers, but has no _migrations table, has an empty history.
read_history() {
  run_client "$work/history.sql" >"$work/rows" 2>"$work/errors" ||
    grep -Eiq ${singleQuote(client.noSuchTable)} "$work/errors" "$work/rows" ||
    { cat "$work/rows" "$work/errors" >&2; stop "cannot read the history; $log is as it was"; }
  tr -d '\\r' <"$work/rows" | sed -n '/${isRow}/p' >"$work/log"
}
save_log() { read_history; cat "$work/log" >"$log"; }`;
}
