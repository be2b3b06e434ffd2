// Reading what `launchctl print` and `ps` say of a job.
import { exitBySignal } from "../common/exit_history.ts";
import type { RuntimeState } from "../manager.ts";

/** `last terminating signal = Killed: 9` */
const LAST_SIGNAL = /^\tlast terminating signal = .*?(\d+)$/m;
/** `05:09`, `01:05:09` or `2-01:05:09` */
const ELAPSED = /^(?:(?:(\d+)-)?(\d+):)?(\d+):(\d+)$/;

export function parseJob(output: string, isKeptAlive: boolean): Omit<RuntimeState, "enabled"> {
  /** `runs = 3`, one tab deep */
  function number(key: string): number | undefined {
    const digits = new RegExp(`^\\t${key} = (\\d+)`, "m").exec(output)?.[1];
    return digits === undefined ? undefined : Number(digits);
  }
  const [pid, runs] = [number("pid"), number("runs")];
  const restarts = runs === undefined ? undefined : Math.max(runs - 1, 0);
  const signal = LAST_SIGNAL.exec(output)?.[1];
  const lastExit = signal ? exitBySignal(Number(signal)) : { code: number("last exit code") };
  const common = { restarts, lastExit: lastExit.code === undefined ? undefined : lastExit };
  if (pid) return { ...common, state: "running", pid };
  // launchd has put off its first start.
  if (runs === 0) return { ...common, state: "stopped" };
  const state = isKeptAlive ? "restarting" : lastExit.code ? "failed" : "stopped";
  return { ...common, state, exitCode: lastExit.code };
}

export function parseElapsedMs(text: string): number | undefined {
  const match = ELAPSED.exec(text);
  if (!match) return undefined;
  const [days, hours, minutes, seconds] = match.slice(1).map((part = "0") => Number(part));
  return (((days! * 24 + hours!) * 60 + minutes!) * 60 + seconds!) * 1000;
}
