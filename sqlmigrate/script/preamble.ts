// The part that every script starts with: the environment, the client, and reading the history.
import { findShellFault } from "../../internal/env_file.ts";
import { dirname } from "../../internal/path.ts";
import { shellWord, singleQuote } from "../../internal/shell_quote.ts";
import { statIfPresent } from "../../internal/stat.ts";
import { SQLITE_PARAMETERS } from "../databases/sqlite/url.ts";
import { MigrationError } from "../error.ts";
import { REPEAT_LINE } from "../migrations/log.ts";
import type { Project } from "../project/settings.ts";

const LOAD_ENV = String.raw`if [ -f .env ]; then # A variable that is already exported wins.
  exported=$(export -p)
  set -a
  eval "$(LC_ALL=C tr -d '\r\000' <.env | LC_ALL=C sed '1s/^[^ -~]*//')"
  set +a
  eval "$exported"
fi`;

/** The script runs `.env`, and a shell's own error names neither the file nor the cure. */
function checkEnvFile(): void {
  if (!statIfPresent(".env")?.isFile) return;
  const fault = findShellFault(Deno.readFileSync(".env"), ".env");
  if (fault === undefined) return;
  const problem = `${fault} (the script runs that file with sh; --apply only reads what it needs)`;
  throw new MigrationError("invalid-option", problem);
}

/** `sqlite3` passes over a parameter that it does not know, such as the `mod` in `a.db?mod=ro`. */
const CHECK_SQLITE_PARAMETERS = String.raw`odd=$(printf '%s\n' "$DATABASE_URL" |
    sed -n 's/^[^?]*?//p' | tr '&' '\n' | sed 's/^_pragma=//; s/[=(%].*//' |
    grep -Eivx '[-_]*(${SQLITE_PARAMETERS.join("|").replaceAll("_", "[-_]*")})?' | sed q)
  [ -z "$odd" ] || stop "DATABASE_URL has the parameter $odd, which is not supported; remove it"`;

/** For each client's variable, what takes its value from `DATABASE_URL`. */
const FROM_DATABASE_URL: Record<string, string> = {
  PG_URL: `case $DATABASE_URL in
    postgres://* | postgresql://*) PG_URL=$DATABASE_URL ;;
    *) stop 'PG_URL is not set, and DATABASE_URL does not start with postgres://' ;;
  esac`,
  MY_CNF:
    "stop 'MY_CNF is not set, and the client cannot read DATABASE_URL; set MY_CNF, or use --apply'",
  SQLITE_PATH: `case $DATABASE_URL in
    file:*) SQLITE_PATH=$DATABASE_URL ;;
    sqlite:* | sqlite3:*)
      SQLITE_PATH=\${DATABASE_URL#*:}
      SQLITE_PATH=\${SQLITE_PATH#//}
      case $SQLITE_PATH in file:*) ;; *\\?*) # Only a file: URI takes parameters, and it is encoded.
        SQLITE_PATH=file:$(printf '%s\\n' "\${SQLITE_PATH%%\\?*}" | sed 's/%/%25/g; s/#/%23/g')?\${SQLITE_PATH#*\\?}
      esac ;;
    *) stop 'SQLITE_PATH is not set, and DATABASE_URL does not start with sqlite: or file:' ;;
  esac
  ${CHECK_SQLITE_PARAMETERS}`,
};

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
  const lines: string[] = [];
  for (const name of new Set([...uses].map(([, stock, custom]) => (stock ?? custom)!))) {
    if (Object.hasOwn(FROM_DATABASE_URL, name)) {
      const isWanted = `[ -z "\${${name}+set}" ] && [ -n "\${DATABASE_URL-}" ]`;
      lines.push(`if ${isWanted}; then\n  ${FROM_DATABASE_URL[name]}\n  export ${name}\nfi`);
    }
    lines.push(`[ -n "\${${name}-}" ] || stop '${name} is empty; export it, or set it in .env'`);
    if (name === "PG_URL") lines.push(CHECK_PG_URL);
  }
  return lines;
}

/** The body of `run_client`. */
function clientCall({ command, client: { commands, warningsFlag } }: Project): string {
  if (!warningsFlag || !Object.hasOwn(commands, command)) return withFileArgument(command);
  // `Warning (Code 1265): Data truncated` belongs with the messages.
  const isWarning = "'^(Warning|Note) [(]Code '";
  return `${withFileArgument(command)} ${warningsFlag} >"$work/output" && code=0 || code=$?
  grep -aE ${isWarning} "$work/output" >&2 || :
  grep -avE ${isWarning} "$work/output" || :
  return "$code"`;
}

/**
 * `notes` are further queries, whose rows start with `#`. A missing table ends the reading, so
 * `firstNotes` are those that need none of ours.
 */
export function preamble(project: Project, notes: string[], firstNotes: string[] = []): string {
  const { folder, logFile, command, client, customQuery } = project;
  checkEnvFile();
  const query = [
    ...client.setUp,
    client.useUtf8 ?? [],
    ...client.setUpQuery,
    ...firstNotes,
    customQuery ?? client.dialect.selectLog,
    ...notes,
    client.selectRepeats ?? [],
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
  ${clientCall(project)}
}
${[...connectionChecks(command), `trap 'rm -rf "$work"' EXIT`].join("\n")}
trap 'exit 130' HUP INT TERM
mkdir -p "$work"

cat >"$work/history.sql" <<'END_OF_SQL'
${query.join("\n")}
END_OF_SQL
# A database that answers, but has no _migrations table, has an empty history.
read_history() {
  run_client "$work/history.sql" >"$work/raw" 2>"$work/errors" ||
    grep -Eiq ${singleQuote(client.noSuchTable)} "$work/errors" "$work/raw" ||
    { cat "$work/raw" "$work/errors" >&2; stop "cannot read the history; $log is as it was"; }
  tr -d '\\r' <"$work/raw" >"$work/rows"
  sed -n '/${isRow}/p' "$work/rows" >"$work/log"
}
write_log() { { cat "$work/log"; sed -n '/^${REPEAT_LINE}/p' "$work/rows"; } >"$log"; }
save_log() { read_history; write_log; }`;
}
