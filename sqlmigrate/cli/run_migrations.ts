// What `up`, `down` and `redo` share: print a script, or connect and run.
import { type FlagValues, UsageError, wholeNumber } from "../../internal/cli/flags.ts";
import { quoted } from "../../internal/message.ts";
import { say } from "../../internal/output.ts";
import type { RunOptions } from "../direct/run_plan.ts";
import type { Preloaded } from "../direct/session.ts";
import { migrateDown, migrateUp } from "../migrate.ts";
import { loadMigrations } from "../migrations/folder.ts";
import type { Selection } from "../migrations/plan.ts";
import { appendHistoryLines } from "../project/append_lines.ts";
import { type Project, readProject } from "../project/settings.ts";
import { redoMigrations } from "../redo.ts";
import { APPLY_FLAG, type Invocation } from "./command.ts";
import { CONNECTION_FLAGS, loggedOptionsOf, refuseConnectionFlags } from "./connection.ts";
import { untilInterrupted } from "./interrupt.ts";
import { type Action, NOTHING_TO_DO, printScript } from "./print_script.ts";
import { askUser, closeLine, notify, showProgress } from "./report.ts";

export const RUN_FLAGS = {
  apply: APPLY_FLAG,
  only: { value: "NAME", help: "run this one migration" },
  to: { value: "NAME", help: "stop when NAME is the last one applied" },
  atomic: { help: "with --apply: run all of them in one transaction, or none" },
  "dry-run": { help: "with --apply: run them on the real data, and roll back" },
  "lock-timeout": { value: "SECONDS", help: "with --apply: the longest wait for a table's lock" },
  "ignore-other-history": { help: "go on though the database has another tool's history" },
  ...CONNECTION_FLAGS,
} as const;

const OPERATIONS = { up: migrateUp, down: migrateDown, redo: redoMigrations };

function lockTimeoutMs(seconds: string | undefined): number | undefined {
  if (seconds === undefined) return undefined;
  if (/^\d*\.?\d+$/.test(seconds) && Number(seconds) > 0) return Number(seconds) * 1000;
  throw new UsageError(`--lock-timeout takes seconds, such as 5 or 0.5, not ${quoted(seconds)}`);
}

async function apply(
  project: Project,
  action: Action,
  flags: FlagValues<typeof RUN_FLAGS>,
  selection: Selection,
): Promise<number | void> {
  const { folder, client: { dialect } } = project;
  const { atomic, "dry-run": dryRun } = flags;
  const options: RunOptions & Preloaded = {
    lockTimeoutMs: lockTimeoutMs(flags["lock-timeout"]),
    ...loggedOptionsOf(project, flags),
    ...selection,
    atomic,
    dryRun,
    onProgress: showProgress,
    confirm: Deno.stdin.isTerminal() && Deno.stderr.isTerminal() ? askUser : undefined,
  };
  options.entries = loadMigrations(folder, notify);
  if (!dryRun && await appendHistoryLines(options.entries, dialect, notify)) {
    options.entries = loadMigrations(folder);
  }

  async function run(signal?: AbortSignal): Promise<void> {
    const { length } = await OPERATIONS[action]({ ...options, signal }).finally(closeLine);
    if (length === 0) say(NOTHING_TO_DO[action]);
    else if (dryRun) say(`Dry run: ${length} ran without an error, and all of it was rolled back`);
    else if (atomic) say(`Committed ${length} in one transaction`);
  }
  // SQLite runs inside this process, where a handler would have to wait for its statement.
  return await (dialect.name === "SQLite" ? run() : untilInterrupted(run));
}

export function runMigrations(
  action: Action,
  { folder, flags, operands }: Invocation<typeof RUN_FLAGS>,
): Promise<number | void> {
  const { only, to, "ignore-other-history": ignoreOtherHistory } = flags;
  const count = operands.map((text) => wholeNumber(action, text, 1))[0];
  if ([count, only, to].filter((given) => given !== undefined).length > 1) {
    throw new UsageError("give only one of a number, --only and --to");
  }
  const selection = { count, only, to, ignoreOtherHistory };
  if (flags.apply) return apply(readProject(folder), action, flags, selection);
  refuseConnectionFlags(flags, "--apply", ["atomic", "dry-run", "lock-timeout"]);
  return printScript(readProject(folder), action, selection);
}
