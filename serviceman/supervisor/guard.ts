// Small shell processes that act if the supervisor is killed outright.
import { attempt } from "../os/files.ts";

/** Runs `script` when this process dies, which closes the shell's input. Disposal calls that off. */
export function runAtDeath(
  script: string,
  args: readonly string[],
  env?: Record<string, string>,
): AsyncDisposable | undefined {
  const guard = attempt(() =>
    new Deno.Command("/bin/sh", {
      args: ["-c", `read -r _\n${script}`, "serviceman-guard", ...args],
      env,
      stdin: "piped",
      stdout: "null",
      stderr: "null",
      detached: true,
    }).spawn()
  );
  return guard && {
    async [Symbol.asyncDispose](): Promise<void> {
      try {
        guard.kill("SIGKILL");
      } catch {
        // Someone else has ended it.
      }
      await guard.status;
      await guard.stdin.close();
    },
  };
}
