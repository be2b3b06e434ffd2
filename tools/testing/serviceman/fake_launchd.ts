// launchctl, with the exit codes and failures that its manual and its users report.
import { basename } from "@std/path";
import type { Fake } from "./sandbox.ts";

interface Job {
  pid?: number;
  runs: number;
  exitCode?: number;
  signal?: number;
  crashes?: boolean;
}

export class FakeLaunchd {
  readonly jobs = new Map<string, Job>();
  readonly disabled = new Set<string>();
  /** Without a login at the screen, as over ssh, there is no `gui` domain. */
  hasScreen = true;
  /** In on-demand-only mode, a job that is loaded waits for a kickstart. */
  defersStarts = false;
  /** What `ps` says of any process. */
  readonly processFields: Record<string, string> = {
    "etime=": "00:00",
    "pgid=": "7",
    "ppid=": "1",
  };
  /** How many bootstraps fail with 5 after a bootout. */
  #stillUnloading = 0;
  #nextPid = 500;

  readonly answer: Fake = ([program, verb, target = "", plist = ""]) => {
    if (program === "ps") return { stdout: `  ${this.processFields[target]}\n` };
    if (program !== "launchctl") return undefined;
    if (target.startsWith("gui/") && !this.hasScreen) {
      return { code: 125, stderr: "125: Domain does not support specified action" };
    }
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
        if (job?.runs === 0) this.#spawn(job);
        return { code: job ? 0 : 113 };
      case "print":
        // `gui/501` alone is a domain.
        if (/^gui\/\d+$/.test(target)) return {};
        return job ? { stdout: describe(job) } : { code: 113, stderr: "Could not find service" };
    }
  };

  #spawn(job: Job): void {
    job.runs++;
    if (job.crashes) job.exitCode = 1;
    else job.pid = this.#nextPid++;
  }

  /** A job whose plist holds the word "crashes" does so at once. */
  #bootstrap(target: string, plist: string): ReturnType<Fake> {
    const isWritableByOthers = (Deno.statSync(plist).mode! & 0o022) !== 0;
    const isRefused = this.disabled.has(target) || this.jobs.has(target) || isWritableByOthers;
    if (this.#stillUnloading-- > 0 || isRefused) {
      return { code: 5, stderr: "Bootstrap failed: 5: Input/output error" };
    }
    const job = { runs: 0, crashes: Deno.readTextFileSync(plist).includes("crashes") };
    this.jobs.set(target, job);
    if (!this.defersStarts) this.#spawn(job);
    return {};
  }
}

function describe({ pid, runs, exitCode, signal }: Job): string {
  const lines = [`runs = ${runs}`];
  if (pid) lines.push(`pid = ${pid}`);
  if (signal) lines.push(`last terminating signal = Killed: ${signal}`);
  else lines.push(`last exit code = ${exitCode ?? "(never exited)"}`);
  return `job = {\n${lines.map((line) => `\t${line}\n`).join("")}}\n`;
}
