// The work that touches what the site's user may write. Each task runs in a process of that user's,
// with a clean environment, and answers in lines of JSON.
import { print } from "../../internal/output.ts";
import { asDeployError, DeployError } from "../error.ts";
import { namingKeysOf } from "../project/option_keys.ts";
import { kitCommand } from "../site/kit.ts";
import type { Site } from "../site/site.ts";
import { type CommandOptions, runAsUser } from "../site/user.ts";
import { restoreBackup, stageBackup, takeBackup } from "./backups.ts";
import { copyDatabase, countMigrations, createDatabase, dryRun, migrate } from "./database.ts";
import { readSheet } from "./settings.ts";
import { saveStrays } from "./strays.ts";

const TASKS = {
  copyDatabase,
  createDatabase,
  dryRun,
  countMigrations,
  migrate,
  readSheet,
  restoreBackup,
  saveStrays,
  stageBackup,
  takeBackup,
};

type Tasks = typeof TASKS;

/** Only these are cancelled. Another that is cut short could leave half of its work. */
const CANCELLABLE: (keyof Tasks)[] = ["copyDatabase", "countMigrations", "dryRun", "readSheet"];

/** Runs a task, in the folder `cwd` if one is given. */
export type RunTask = <Name extends keyof Tasks>(
  name: Name,
  input: Parameters<Tasks[Name]>[0],
  cwd?: string,
) => Promise<Awaited<ReturnType<Tasks[Name]>>>;

interface Reply {
  notice?: string;
  result?: unknown;
  error?: Pick<DeployError, "code" | "message" | "advice">;
}

export const TASK_FLAG = "--task";
/** The input may hold a database's password, which an argument would show to every user. */
const INPUT_VARIABLE = "SMALLOPS_TASK";
/** What a driver or a download reads. The app's other variables could disturb Deno. */
const NEEDED =
  /^(PATH|HOME|PG\w+|MYSQL_\w+|GSHEET_\w+|(HTTPS?|NO)_PROXY|DENO_(CERT|TLS_CA_STORE))$/i;
const REPLY_MARK = "\x1e";

/** The task's own side. */
export async function performTask(name: string): Promise<void> {
  const reply = (message: Reply): void => print(REPLY_MARK + JSON.stringify(message));
  const input = JSON.parse(Deno.env.get(INPUT_VARIABLE)!);
  const task = TASKS[name as keyof Tasks] as (...args: unknown[]) => unknown;
  try {
    const work = (): unknown => task(input, (notice: string) => reply({ notice }));
    reply({ result: await namingKeysOf("migrations", work) ?? null });
  } catch (cause) {
    const { code, message, advice } = asDeployError(cause);
    reply({ error: { code, message, advice } });
  }
}

export function taskRunner(site: Site, { env, ...options }: CommandOptions): RunTask {
  const needed = Object.fromEntries(Object.entries(env).filter(([name]) => NEEDED.test(name)));
  return async (name, input, cwd = options.cwd) => {
    let answer: Reply | undefined;
    function takeLine(line: string): boolean {
      if (!line.startsWith(REPLY_MARK)) return false;
      const reply: Reply = JSON.parse(line.slice(1));
      if (reply.notice === undefined) answer = reply;
      else site.notify(reply.notice);
      return true;
    }
    const { code, log } = await runAsUser([...kitCommand(site), TASK_FLAG, name], {
      ...options,
      cwd,
      env: { ...needed, DENO_NO_UPDATE_CHECK: "1", [INPUT_VARIABLE]: JSON.stringify(input) },
      signal: CANCELLABLE.includes(name) ? site.signal : undefined,
    }, takeLine);
    if (!answer) {
      throw new DeployError("failed", `smallops' own process exited with ${code}`, { log });
    }
    const { result, error } = answer;
    if (error) throw new DeployError(error.code, error.message, error);
    return result as never;
  };
}
