// Where a program's output and failures go.
import { UsageError } from "../../internal/cli/flags.ts";
import { escapeControls, reasonOf } from "../../internal/message.ts";
import { writeAllSync } from "../../internal/output.ts";
import { SheetError } from "../error.ts";
import type { Progress } from "./progress.ts";

type Producer = (write: (data: Uint8Array | string) => void) => void | Promise<void>;

/** An orderly exit removes the temporary file, which death by a signal would leave behind. */
function exitOnSignals(): void {
  // Not SIGHUP: listening for it would undo `nohup`.
  Deno.addSignalListener("SIGINT", () => Deno.exit(130));
  if (Deno.build.os !== "windows") Deno.addSignalListener("SIGTERM", () => Deno.exit(143));
}

async function writeFile(path: string, produce: Producer, mode: number | undefined): Promise<void> {
  const { writeAtomically } = await import("../../internal/atomic_write.ts");
  exitOnSignals();
  try {
    await writeAtomically(path, (file) => produce((data) => writeAllSync(file, data)), { mode });
  } catch (cause) {
    if (cause instanceof SheetError || cause instanceof Deno.errors.BrokenPipe) throw cause;
    throw new Error(`cannot write ${escapeControls(path)}: ${reasonOf(cause)}`, { cause });
  }
}

/** The size of the file that the output replaces. Writing reports what is wrong with the path. */
export function sizeOfFile(path: string | undefined): number {
  try {
    return path && path !== "-" ? Deno.statSync(path).size : 0;
  } catch {
    return 0;
  }
}

/** Sends output to a file, whole or not at all, or else to standard output. */
export async function writeOutput(
  path: string | undefined,
  progress: Progress,
  produce: Producer,
  mode?: number,
): Promise<void> {
  const sharesTerminal = Deno.stdout.isTerminal();
  try {
    if (path && path !== "-") return await writeFile(path, produce, mode);
    await produce((data) => {
      if (sharesTerminal) progress.clear();
      writeAllSync(Deno.stdout, data);
    });
  } finally {
    progress.clear();
  }
}

/** On a command line, the library's bad option is wrong usage. */
export function asUsageError(error: unknown): never {
  const isUsage = error instanceof SheetError && error.code === "invalid-option";
  throw isUsage ? new UsageError(error.message) : error;
}
