// Crash loops and last exits. No init system remembers when a program that runs again has ended, so
// a line of shell in the service's file notes that.
import { lstatIfReadable, readText } from "../../os/files.ts";
import { RestartPolicy } from "../../supervisor/restart_policy.ts";
import type { RuntimeState } from "../manager.ts";

type Exit = NonNullable<RuntimeState["lastExit"]>;

/** `1767225600`, `1767225600 3` or `1767225600 KILL`: a time, and how the program ended if known */
const EXIT_LINE = /^(\d+)(?: (?:(\d+)|([A-Z\d+]+)))? ?$/gm;
const MAX_HISTORY_BYTES = 1024;

/** Without a history, this many restarts and a run younger than this count as a crash loop. */
const MANY_RESTARTS = 3;
const YOUNG_RUN_MS = 20_000;

/** The common signals, which have the same numbers on Linux and macOS. */
const SIGNAL_NUMBERS = { SIGHUP: 1, SIGINT: 2, SIGABRT: 6, SIGKILL: 9, SIGSEGV: 11, SIGTERM: 15 };

/** As in a shell, the code is 128 plus the signal's number. */
export function exitBySignal(number: number): Exit {
  const signal = Object.entries(SIGNAL_NUMBERS).find(([, known]) => known === number)?.[0];
  return { code: 128 + number, signal };
}

/** A shell command that adds a line to a history, which keeps its last two. Both are shell words. */
export function noteExitCommand(file: string, how = ""): string {
  // `command -p` finds a program whatever the service's PATH is.
  return `echo "$(command -p tail -n 1 ${file} 2>/dev/null; ` +
    `command -p date +"%s ${how}")" >${file}`;
}

function readExits(file: string): Exit[] {
  // The service's user owns the file, and could make it a link or a pipe.
  const info = lstatIfReadable(file);
  const text = info?.isFile && info.size <= MAX_HISTORY_BYTES ? readText(file) ?? "" : "";
  return [...text.matchAll(EXIT_LINE)].map(([, seconds, code, signal]) => ({
    at: Number(seconds) * 1000,
    code: code === undefined ? undefined : Number(code),
    signal: signal && `SIG${signal}`,
  }));
}

function isCrashLoop({ state, restarts = 0, startedAt }: RuntimeState, exits: Exit[]): boolean {
  if (state !== "running" && state !== "restarting") return false;
  const ageMs = state === "restarting" ? 0 : Date.now() - (startedAt ?? 0);
  const [before, last] = exits.slice(-2);
  if (!before || !last) return restarts >= MANY_RESTARTS && ageMs < YOUNG_RUN_MS;
  // The supervisor's rule, with the last run standing for the one before it too.
  const policy = new RestartPolicy();
  for (let count = 0; count < Math.min(restarts, 2); count++) {
    policy.afterExit(last.at! - before.at!);
  }
  return policy.isCrashLoop && !policy.hasRecovered(ageMs);
}

/** Adds what the history says. launchd has none, nor has a service that release 0.1 added. */
export function withExitHistory(runtime: RuntimeState, file?: string): RuntimeState {
  // With no restart yet, the history holds only what a user's own start or restart left.
  const exits = file && runtime.restarts ? readExits(file) : [];
  const lastExit = runtime.lastExit ?? exits.at(-1);
  return { ...runtime, lastExit, crashLoop: isCrashLoop(runtime, exits) };
}
