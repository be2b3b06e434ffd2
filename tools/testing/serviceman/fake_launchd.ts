// launchctl, with the exit codes and failures that its manual and its users report.
import { basename } from "@std/path";
import type { Fake } from "./sandbox.ts";

export class FakeLaunchd {
  readonly jobs = new Map<string, { pid?: number; runs: number; exitCode?: number }>();
  readonly disabled = new Set<string>();
  /** How many bootstraps fail with 5 after a bootout. */
  #stillUnloading = 0;
  #nextPid = 500;

  readonly answer: Fake = ([program, verb, target = "", plist = ""]) => {
    if (program !== "launchctl") return undefined;
    const job = this.jobs.get(target);
    switch (verb) {
      case "enable":
        this.disabled.delete(target);
        return {};
      case "disable":
        this.disabled.add(target);
        return {};
      case "print-disabled": {
        const lines = [...this.disabled].map((label) => `\t"${basename(label)}" => disabled\n`);
        return { stdout: `disabled services = {\n${lines.join("")}}\n` };
      }
      case "bootstrap":
        return this.#bootstrap(`${target}/${basename(plist, ".plist")}`, plist);
      case "bootout":
        if (!this.jobs.delete(target)) return { code: 3, stderr: "Boot-out failed: 3" };
        this.#stillUnloading = 2;
        return {};
      case "kickstart":
        return { code: job ? 0 : 113 };
      case "print": {
        if (!job) return { code: 113, stderr: "Could not find service" };
        const pid = job.pid ? `\tpid = ${job.pid}\n` : "";
        const exit = `\tlast exit code = ${job.exitCode ?? "(never exited)"}\n`;
        return { stdout: `${target} = {\n\truns = ${job.runs}\n${pid}${exit}}\n` };
      }
    }
  };

  /** A job whose plist holds the word "crashes" does so at once. */
  #bootstrap(target: string, plist: string): ReturnType<Fake> {
    const isWritableByOthers = (Deno.statSync(plist).mode! & 0o022) !== 0;
    const isRefused = this.disabled.has(target) || this.jobs.has(target) || isWritableByOthers;
    if (this.#stillUnloading-- > 0 || isRefused) {
      return { code: 5, stderr: "Bootstrap failed: 5: Input/output error" };
    }
    const crashes = Deno.readTextFileSync(plist).includes("crashes");
    this.jobs.set(target, crashes ? { runs: 1, exitCode: 1 } : { runs: 1, pid: this.#nextPid++ });
    return {};
  }
}
