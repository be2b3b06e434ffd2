// `init` and `create`: the commands that make files.
import { writeAtomically } from "../../../internal/atomic_write.ts";
import { UsageError } from "../../../internal/cli/flags.ts";
import { say } from "../../../internal/output.ts";
import { dirname, join } from "../../../internal/path.ts";
import { standardLiteral } from "../../sql/dialect.ts";
import { MigrationError } from "../../error.ts";
import { exists } from "../../sql/exists.ts";
import { INIT_NAME, listFolder, pathIn } from "../../migrations/folder.ts";
import {
  commandLine,
  newLogPlace,
  type Project,
  QUERY_FILE,
  readProject,
} from "../../project/settings.ts";
import { clientOf, expandAlias } from "../../databases/clients.ts";
import { historyStatement, LAST_LINE_NOTE, MAX_NAME_LENGTH } from "../../sql/history_line.ts";

const INIT_ROW = { id: "00000001", name: INIT_NAME };
const NUMBER_STEP = 1000;
const HIGHEST_NUMBER = 999_999;

async function provide(path: string, content: string): Promise<void> {
  if (exists(path)) return say(`     found ${path}`);
  Deno.mkdirSync(dirname(path), { recursive: true });
  await writeAtomically(path, content);
  say(`   created ${path}`);
}

function refuseChange(project: Project, command?: string, log?: string): void {
  const [flag, stored] = command !== undefined && command !== project.command
    ? ["--sql-command", "sql_command"]
    : log !== undefined && join(log) !== join(project.logSetting)
    ? ["--migrations-log", "migrations_log"]
    : [];
  if (!flag) return;
  const file = pathIn(project.folder, `${INIT_NAME}.up.sql`);
  const problem = `${flag} differs from the ${stored} set here; drop the flag, or edit the setting`;
  throw new MigrationError("invalid-option", problem, { file });
}

export async function init(folder: string, alias?: string, log?: string): Promise<void> {
  const command = expandAlias(alias?.trim() || "psql");
  if (!command.includes("%s")) {
    const stock = "psql, mariadb, mysql, sqlite, sqlcmd";
    throw new UsageError(`--sql-command takes ${stock}, or a command with %s for the file`);
  }
  if (/[\r\n]/.test(command + log)) throw new UsageError("a setting has to fit on one line");

  const upFile = pathIn(folder, `${INIT_NAME}.up.sql`);
  const stored = exists(upFile) ? readProject(folder) : undefined;
  if (stored) refuseChange(stored, alias && command, log);
  const { dialect } = stored?.client ?? clientOf(command);
  // Without its `./`, the setting would be read as one of the Go tool's.
  const logSetting = log?.replace(/^(?!\.\.?\/|\/|\w:|$)/, "./") || "../migrations.log";

  await provide(
    upFile,
    `-- Settings, which sql-migrate reads on every run
-- sql_command: ${command}
-- migrations_log: ${logSetting}

${dialect.createHistory};

${LAST_LINE_NOTE}
${historyStatement("up", INIT_ROW, standardLiteral)};
`,
  );
  await provide(
    pathIn(folder, `${INIT_NAME}.down.sql`),
    `${
      historyStatement("down", INIT_ROW, standardLiteral)
    };\n\nDROP TABLE IF EXISTS _migrations;\n`,
  );
  await provide(
    pathIn(folder, QUERY_FILE),
    `-- Prints the lines of the log\n${dialect.selectLog}\n`,
  );
  await provide(stored?.logFile ?? newLogPlace(folder, logSetting), "");
  if (stored) return;
  const { variable } = clientOf(command);
  const setUp = variable && command.includes(variable)
    ? `set ${variable} here or in .env, and `
    : "";
  say(`Next, ${setUp}run: ${commandLine({ folder }, "up")} | sh`);
}

/** The name of the next migration of a day, given the names that exist. */
export function nextName(names: string[], day: string, words: string[]): string {
  const description = words.join(" ").normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase()
    .match(/\w+/g)?.join("-");
  if (!description) throw new UsageError("create needs a few words, in Latin letters or digits");
  let highest = 0;
  for (const name of names.filter((name) => name.startsWith(`${day}-`))) {
    const [, number = 0, rest] = /^(\d+)_(.*)/.exec(name.slice(day.length + 1)) ?? [];
    if (rest === description) {
      throw new MigrationError("invalid-option", `${name} already exists; choose other words`);
    }
    highest = Math.max(highest, Number(number));
  }
  const number = highest - highest % NUMBER_STEP + NUMBER_STEP;
  if (number > HIGHEST_NUMBER) {
    throw new MigrationError("invalid-option", `${day} has no number left; renumber its files`);
  }
  const name = `${day}-${String(number).padStart(6, "0")}_${description}`;
  if (name.length <= MAX_NAME_LENGTH) return name;
  const excess = name.length - MAX_NAME_LENGTH;
  throw new UsageError(
    `the name is ${excess} too long for the history's ${MAX_NAME_LENGTH} characters`,
  );
}

export async function create({ folder }: Project, words: string[]): Promise<void> {
  const { ups, downs } = listFolder(folder);
  const name = nextName([...ups, ...downs], Temporal.Now.plainDateISO().toString(), words);
  const row = { name, id: crypto.getRandomValues(new Uint8Array(4)).toHex() };
  for (const direction of ["up", "down"] as const) {
    await provide(
      pathIn(folder, `${name}.${direction}.sql`),
      `-- ${name.slice(name.indexOf("_") + 1)} (${direction})
SELECT 'place your ${direction.toUpperCase()} migration here';

${LAST_LINE_NOTE}
${historyStatement(direction, row, standardLiteral)};
`,
    );
  }
}
