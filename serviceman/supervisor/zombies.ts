// A container's first process inherits every orphan, and has to reap those that exit.
import { openLibc } from "./libc.ts";
import { delayUnlessAborted } from "../os/wait.ts";

const P_ALL = 0;
const WNOHANG = 1;
const WEXITED = 4;
const WNOWAIT = 0x1000000;
/** `siginfo_t` in 32-bit words, and the place of `si_pid` in it on 64-bit Linux. */
const INFO_WORDS = 32;
const PID_WORD = 4;
const RETRY_MS = 20;

/** The children whose exit Deno itself waits for. */
const ownChildren = new Set<number>();

/** Every process that a supervisor starts, and does not wait for at once, starts here. */
export function spawnChild(command: Deno.Command): Deno.ChildProcess {
  const child = command.spawn();
  ownChildren.add(child.pid);
  child.status.then(() => ownChildren.delete(child.pid));
  return child;
}

/** Reaps orphans from now on. False without the permission to call the C library. */
export function reapOrphans(): boolean {
  const libc = openLibc({
    waitid: { parameters: ["i32", "u32", "buffer", "i32"], result: "i32" },
    waitpid: { parameters: ["i32", "pointer", "i32"], result: "i32" },
  });
  if (!libc) return false;
  const { waitid, waitpid } = libc.symbols;
  function nextZombie(): number {
    const info = new Int32Array(INFO_WORDS);
    waitid(P_ALL, 0, info, WEXITED | WNOHANG | WNOWAIT);
    return info[PID_WORD]!;
  }
  async function reap(): Promise<void> {
    for (let pid; (pid = nextZombie()) > 0;) {
      if (ownChildren.has(pid)) await delayUnlessAborted(RETRY_MS);
      else waitpid(pid, null, WNOHANG);
    }
  }
  Deno.addSignalListener("SIGCHLD", reap);
  reap();
  return true;
}
