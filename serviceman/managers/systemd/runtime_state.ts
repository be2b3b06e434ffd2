// Reading what `systemctl show` says of a unit.
import { exitBySignal } from "../common/exit_history.ts";
import type { RuntimeState } from "../manager.ts";

export const PROPERTIES =
  "ActiveState,UnitFileState,MainPID,NRestarts,ExecMainStartTimestamp,ExecMainExitTimestamp," +
  "ExecMainCode,ExecMainStatus";

/** `Sat 2000-01-01 00:00:00 UTC` */
const TIMESTAMP = /(\S+) (\S+) UTC$/;

/** The values of `ExecMainCode` with which `ExecMainStatus` is the number of a signal. */
const KILLED_OR_DUMPED = ["2", "3"];

function parseTime(text: string): number | undefined {
  const [, day, time] = TIMESTAMP.exec(text) ?? [];
  return day ? Date.parse(`${day}T${time}Z`) : undefined;
}

export function parseRuntimeState(output: string): RuntimeState {
  const property = (key: string): string => new RegExp(`^${key}=(.*)`, "m").exec(output)?.[1] ?? "";
  const active = property("ActiveState");
  const pid = Number(property("MainPID")) || undefined;
  const common = {
    enabled: property("UnitFileState") === "enabled",
    restarts: Number(property("NRestarts")),
  };
  if (pid !== undefined || active === "active") {
    const startedAt = pid && parseTime(property("ExecMainStartTimestamp"));
    return { ...common, state: "running", pid, startedAt };
  }
  const state = active === "inactive" ? "stopped" : active === "failed" ? "failed" : "restarting";
  const status = Number(property("ExecMainStatus"));
  const at = parseTime(property("ExecMainExitTimestamp"));
  const exit = KILLED_OR_DUMPED.includes(property("ExecMainCode"))
    ? { ...exitBySignal(status), at }
    : { code: status, at };
  const hasCrashed = state !== "stopped" && at !== undefined;
  return { ...common, state, exitCode: exit.code, lastExit: hasCrashed ? exit : undefined };
}
