import { join } from "@std/path";
import { PERMISSIONS } from "../permissions.ts";
import { type ProgramName, PROGRAMS } from "../project.ts";

/** All that `deno compile --target` takes. */
export const TARGETS = [
  "x86_64-unknown-linux-gnu",
  "aarch64-unknown-linux-gnu",
  "x86_64-pc-windows-msvc",
  "aarch64-pc-windows-msvc",
  "x86_64-apple-darwin",
  "aarch64-apple-darwin",
] as const;

export interface CompileStep {
  fileName: string;
  /** For `deno`, in the project's root. */
  args: string[];
}

/** One step for each program and target. */
export function compilePlan(targets: readonly string[], folder: string): CompileStep[] {
  return targets.flatMap((target) =>
    Object.entries(PROGRAMS).map(([name, { entry }]) => {
      const fileName = `${name}-${target}${target.includes("windows") ? ".exe" : ""}`;
      const args = [
        "compile",
        "--no-check",
        "--no-prompt",
        // The cache is a file in the shared temporary folder, whose owner Deno does not check.
        "--no-code-cache",
        "--exclude-unused-npm",
        ...PERMISSIONS[name as ProgramName],
        `--target=${target}`,
        `--output=${join(folder, fileName)}`,
        entry,
      ];
      return { fileName, args };
    })
  );
}
