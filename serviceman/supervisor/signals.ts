// The signals of a process that is nothing but a supervisor.
import { openLibc } from "./libc.ts";
import { reapOrphans } from "./zombies.ts";

const PASSED_ON = ["SIGHUP", "SIGQUIT", "SIGUSR2"] as const;

/**
 * At SIGUSR1, Deno opens its debugger on a port that every user can reach, whatever listeners there
 * are. So the signal gets a handler of the C library's that does nothing. An ignored signal would
 * stay ignored in the program.
 */
export async function closeDebugger(): Promise<void> {
  if (Deno.build.os === "windows") return;
  const libc = openLibc({
    // A blocking call would load Deno's compiler of fast calls, which takes 3 MB.
    signal: { parameters: ["i32", "pointer"], result: "pointer", nonblocking: true },
    getpid: { type: "pointer" },
  });
  if (!libc) return;
  // Deno installs its one handler for the first listener, and else half a second after its start.
  Deno.addSignalListener("SIGUSR1", () => {});
  await libc.symbols.signal(Deno.build.os === "linux" ? 10 : 30, libc.symbols.getpid);
}

/** Does the work of a container's first process. */
export function actAsInit(
  passOn: (signal: Deno.Signal) => void,
  onNotice: ((message: string) => void) | undefined,
): void {
  for (const signal of PASSED_ON) Deno.addSignalListener(signal, () => passOn(signal));
  if (reapOrphans()) return;
  onNotice?.(
    "without --allow-ffi, serviceman cannot reap orphans that have exited (zombies); " +
      "allow that, or start the container with docker run --init",
  );
}
