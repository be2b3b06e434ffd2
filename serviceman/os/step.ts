// A step can be shown without being run, so a dry run and a real one share one list of them.
import { shellWord } from "../../internal/shell_quote.ts";
import { ServiceError } from "../error.ts";
import type { CommandResult, Host } from "./host.ts";

export interface Step {
  text: string;
  run(): unknown;
}

export function commandLine(command: readonly string[]): string {
  return command.map(shellWord).join(" ");
}

export function commandError(command: readonly string[], result: CommandResult): ServiceError {
  const said = (result.stderr.trim() || result.stdout.trim()).replace(/\s+/g, " ").slice(0, 500);
  const message = `${commandLine(command)} exited with ${result.code}${said && `: ${said}`}`;
  return new ServiceError("manager-failed", message);
}

export function commandStep(
  host: Host,
  command: readonly string[],
  { env, alsoFine = [] }: { env?: Record<string, string>; alsoFine?: number[] } = {},
): Step {
  return {
    text: commandLine(command),
    async run(): Promise<void> {
      const result = await host.run(command, env);
      if (result.code !== 0 && !alsoFine.includes(result.code)) throw commandError(command, result);
    },
  };
}

export function onlyIf(isNeeded: () => boolean | Promise<boolean>, step: Step): Step {
  return { text: step.text, run: async () => await isNeeded() && step.run() };
}

/** Runs `step` for a manager that starts nothing disabled, and leaves the setting as it was. */
export function whileEnabled(
  step: Step,
  { isEnabled, enable, disable }: { isEnabled(): Promise<boolean>; enable: Step; disable: Step },
): Step {
  return {
    text: step.text,
    async run(): Promise<unknown> {
      if (await isEnabled()) return step.run();
      await enable.run();
      try {
        return await step.run();
      } finally {
        await disable.run();
      }
    },
  };
}

export async function runSteps(steps: readonly Step[], signal?: AbortSignal): Promise<void> {
  for (const step of steps) {
    signal?.throwIfAborted();
    await step.run();
  }
}
