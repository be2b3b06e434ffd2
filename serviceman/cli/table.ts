// Statuses as text.
import type { ServiceStatus } from "../types.ts";

/** The two largest units: `3d 4h`, `12m 5s`. */
function uptimeText(ms: number): string {
  const seconds = Math.floor(ms / 1000);
  const parts = [[seconds / 86400, "d"], [seconds / 3600 % 24, "h"], [
    seconds / 60 % 60,
    "m",
  ]] as const;
  const all = [...parts.map(([count, unit]) => `${Math.floor(count)}${unit}`), `${seconds % 60}s`];
  const first = all.findIndex((part) => !part.startsWith("0"));
  return first === -1 ? "0s" : all.slice(first, first + 2).join(" ");
}

function cellsOf(status: ServiceStatus): Record<string, string> {
  return {
    name: status.name,
    state: status.state,
    pid: String(status.pid ?? "-"),
    uptime: status.uptimeMs === null ? "-" : uptimeText(status.uptimeMs),
    restarts: String(status.restarts ?? "-"),
    enabled: status.enabled ? "yes" : "no",
    scope: status.scope,
    manager: status.manager,
  };
}

function align(rows: string[][]): string {
  const widths = rows[0]!.map((_, column) => Math.max(...rows.map((row) => row[column]!.length)));
  return rows
    .map((row) => row.map((cell, column) => cell.padEnd(widths[column]!)).join("  ").trimEnd())
    .join("\n");
}

export function statusText(status: ServiceStatus): string {
  const cells = { ...cellsOf(status), file: status.file ?? "-", log: status.logFile ?? "-" };
  return align(Object.entries(cells));
}

export function listText(statuses: readonly ServiceStatus[], showsOthers: boolean): string {
  const rows = statuses.map((status) => ({
    ...cellsOf(status),
    ...showsOthers && { managed: status.managed ? "yes" : "no" },
  }));
  return align([Object.keys(rows[0]!).map((key) => key.toUpperCase()), ...rows.map(Object.values)]);
}
