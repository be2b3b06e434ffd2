// What all subcommands share.
import { type FlagValues, oneOf, UsageError } from "../../internal/cli/flags.ts";
import { say } from "../../internal/output.ts";
import { MANAGER_NAMES } from "../managers/choose.ts";
import type { ServiceOptions } from "../types.ts";

export const WHERE_FLAGS = {
  user: { help: "a service of this user, kept under HOME", aliases: ["agent"] },
  system: { help: "a service of the machine", aliases: ["daemon"] },
  manager: { help: MANAGER_NAMES.join(", "), value: "NAME" },
} as const;

export function notify(message: string): void {
  say(`serviceman: ${message}`);
}

export function whereOptions(
  { user, system, manager }: FlagValues<typeof WHERE_FLAGS>,
): ServiceOptions {
  if (user && system) throw new UsageError("--user and --system exclude each other");
  return {
    scope: user ? "user" : system ? "system" : undefined,
    manager: manager === undefined ? undefined : oneOf("--manager", manager, MANAGER_NAMES),
    onNotice: notify,
  };
}

/** Aborts at Ctrl-C or SIGTERM, so that the work under way can clean up. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  const other = Deno.build.os === "windows" ? "SIGBREAK" : "SIGTERM";
  for (const signal of ["SIGINT", other] as const) {
    Deno.addSignalListener(signal, () => controller.abort(new Error(`interrupted by ${signal}`)));
  }
  return controller.signal;
}
