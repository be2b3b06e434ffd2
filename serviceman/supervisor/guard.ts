// Small shell processes that act if the supervisor is killed outright.
import { attempt } from "../os/files.ts";
import { listCommandLines } from "./process_table.ts";
import { spawnChild } from "./zombies.ts";

const GUARD_NAME = "serviceman-guard";
const TICK_MS = 200;

/** Sends SIGTERM to $3, and SIGKILL to what is left of the group $2 after $4 ticks. */
const END_GROUP = `kill -s TERM -- "$3"
waited=0
while kill -s 0 -- "-$2"; do
  [ $((waited += 1)) -le "$4" ] || { kill -s KILL -- "-$2"; exit; }
  sleep ${TICK_MS / 1000}
done`;

/** Runs `script` when this process dies, which closes the shell's input. Disposal calls that off. */
export function runAtDeath(
  script: string,
  args: readonly string[],
  env?: Record<string, string>,
): AsyncDisposable | undefined {
  const guard = attempt(() =>
    spawnChild(
      new Deno.Command("/bin/sh", {
        args: ["-c", `read -r _\n${script}`, GUARD_NAME, ...args],
        env,
        stdin: "piped",
        stdout: "null",
        stderr: "null",
        detached: true,
      }),
    )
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

interface GuardOptions {
  /** Whether the program is a task runner, which passes a signal on to its task. */
  forwardsSignals: boolean;
  stopTimeoutMs: number;
  label: string;
}

/** Ends a process group when this process dies. */
export function guardGroup(
  groupId: number,
  { forwardsSignals, stopTimeoutMs, label }: GuardOptions,
): AsyncDisposable | undefined {
  const target = forwardsSignals ? groupId : -groupId;
  const ticks = Math.ceil(stopTimeoutMs / TICK_MS);
  return runAtDeath(END_GROUP, [label, groupId, target, ticks].map(String));
}

/** Whether a group with this label has a guard, which lasts for as long as the group does. */
export async function hasGuards(label: string): Promise<boolean> {
  return (await listCommandLines()).some((line) => line.includes(` ${GUARD_NAME} ${label} `));
}
