import type { Command } from "../../internal/cli/flags.ts";
import { print } from "../../internal/output.ts";

export const COMPLETION_FLAG = {
  completion: {
    value: "SHELL",
    choices: ["bash", "zsh", "fish"],
    help: "print completions for bash, zsh or fish, and stop",
  },
} as const;

export async function printCompletion(shell: string, command: Command): Promise<void> {
  const { completionScript } = await import("../../internal/cli/completion.ts");
  print(completionScript(shell, command));
}
