// Statuses as text.
import { align, durationText } from "../../internal/cli/layout.ts";
import { escapeControls } from "../../internal/message.ts";
import type { ServiceStatus } from "../types.ts";

/** `2026-03-01T03:30:00Z, in 5h 2m` */
function timeText(iso: string): string {
  const fromNow = Date.parse(iso) - Date.now();
  const distance = fromNow > 0 ? `in ${durationText(fromNow)}` : `${durationText(-fromNow)} ago`;
  return `${iso.slice(0, 19)}Z, ${distance}`;
}

export function exitText(
  { code, signal, reason }: Omit<NonNullable<ServiceStatus["lastExit"]>, "at">,
): string {
  if (reason) return reason;
  if (signal) return `ended by ${signal}`;
  return code === null ? "exited" : `exit code ${code}`;
}

function withTime(event: string, at: string | null): string {
  return at ? `${event}, at ${timeText(at)}` : event;
}

/** One word, so that the columns of a list stay apart. */
function stateText({ state, pid, crashLoop, lastExit }: ServiceStatus): string {
  if (crashLoop) return "crash-loop";
  if (state === "stopped" && pid) return "stopping";
  return state === "scheduled" && (lastExit?.code || lastExit?.reason) ? "job-failed" : state;
}

function cellsOf(status: ServiceStatus): Record<string, string> {
  return {
    name: status.name,
    state: stateText(status),
    pid: String(status.pid ?? "-"),
    uptime: status.uptimeMs === null ? "-" : durationText(status.uptimeMs),
    restarts: String(status.restarts ?? "-"),
    enabled: status.enabled ? "yes" : "no",
    scope: status.scope,
    manager: status.manager,
  };
}

function secondsText(ms: number | null): string | null {
  return ms === null ? null : `${ms / 1000}s`;
}

/** The rows that only some services have. */
function detailsOf(status: ServiceStatus): Record<string, string | null> {
  const {
    lastExit,
    failedReload,
    failedAlert,
    schedule,
    timeZone,
    health,
    healthProblem,
    socket,
    socketGroup,
    nextRunAt,
    memoryBytes,
  } = status;
  const verdict = healthProblem ?? (status.state === "running" ? "passing" : undefined);
  return {
    [schedule ? "last run" : "last exit"]: lastExit && withTime(exitText(lastExit), lastExit.at),
    "failed reload": failedReload && withTime(failedReload.reason, failedReload.at),
    "failed alert": failedAlert && withTime(failedAlert.reason, failedAlert.at),
    "next run": nextRunAt && timeText(nextRunAt),
    schedule: schedule && timeZone ? `${schedule} (${timeZone})` : schedule,
    "job timeout": secondsText(status.jobTimeoutMs),
    health: health && verdict ? `${health} (${verdict})` : health ?? healthProblem,
    socket: socket && socketGroup ? `${socket} (group ${socketGroup})` : socket,
    "port variable": status.portEnv,
    "memory limit": memoryBytes === null ? null : `${Number((memoryBytes / 2 ** 20).toFixed(1))}M`,
    "stop timeout": secondsText(status.stopTimeoutMs),
    "on failure": status.onFailure,
  };
}

export function statusText(status: ServiceStatus): string {
  const cells = {
    ...cellsOf(status),
    ...detailsOf(status),
    file: status.file ?? "-",
    log: status.logFile ?? "-",
  };
  return align(
    Object.entries(cells).flatMap(([label, text]) => text ? [[label, escapeControls(text)]] : []),
  );
}

export function listText(statuses: readonly ServiceStatus[], showsOthers: boolean): string {
  const rows = statuses.map((status) => ({
    ...cellsOf(status),
    ...showsOthers && { managed: status.managed ? "yes" : "no" },
  }));
  return align([Object.keys(rows[0]!).map((key) => key.toUpperCase()), ...rows.map(Object.values)]);
}
