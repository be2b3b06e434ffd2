// Tables and lengths of time, as a command prints them.

/** The two largest units: `3d 4h`, `12m 5s`. */
export function durationText(ms: number): string {
  const seconds = Math.max(Math.floor(ms / 1000), 0);
  const counts = {
    d: seconds / 86400,
    h: seconds / 3600 % 24,
    m: seconds / 60 % 60,
    s: seconds % 60,
  };
  const parts = Object.entries(counts).map(([unit, count]) => `${Math.floor(count)}${unit}`);
  const first = parts.findIndex((part) => !part.startsWith("0"));
  return first === -1 ? "0s" : parts.slice(first, first + 2).join(" ");
}

export function align(rows: string[][]): string {
  const widths = rows[0]!.map((_, column) => Math.max(...rows.map((row) => row[column]!.length)));
  return rows
    .map((row) => row.map((cell, column) => cell.padEnd(widths[column]!)).join("  ").trimEnd())
    .join("\n");
}
