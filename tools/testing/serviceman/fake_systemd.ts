// systemctl and loginctl, as far as serviceman uses them. `./dev test:vm` runs the real ones.
import { join } from "@std/path";
import type { Fake } from "./sandbox.ts";

export class FakeSystemd {
  readonly enabled = new Set<string>();
  /** The text of each unit at the time of its start. One that holds "crashes" does so at once. */
  readonly started = new Map<string, string>();
  isRunning = true;
  mayLinger = true;
  lingers = false;
  readonly #unitFolder: string;

  constructor(unitFolder: string) {
    this.#unitFolder = unitFolder;
  }

  readonly answer: Fake = ([program, ...args]) => {
    const [verb, unit = ""] = args.filter((arg) => !arg.startsWith("--"));
    if (program === "loginctl") {
      if (verb === "enable-linger") this.lingers = this.mayLinger;
      return this.lingers ? { stdout: "Linger=yes\n" } : { code: 1 };
    }
    if (program !== "systemctl") return undefined;
    if (!this.isRunning) return { code: 1, stderr: "Failed to connect to bus: Host is down" };
    if (verb === "enable") this.enabled.add(unit);
    if (verb === "disable") this.enabled.delete(unit);
    if (verb === "stop") this.started.delete(unit);
    if (verb === "start") {
      this.started.set(unit, Deno.readTextFileSync(join(this.#unitFolder, unit)));
    }
    return { stdout: verb === "show" ? this.#show(unit) : "" };
  };

  #show(unit: string): string {
    const text = this.started.get(unit);
    const state = text === undefined
      ? "ActiveState=inactive\nMainPID=0\nNRestarts=0\nExecMainStatus=0"
      : text.includes("crashes")
      ? "ActiveState=activating\nMainPID=0\nNRestarts=0\nExecMainStatus=3"
      : "ActiveState=active\nMainPID=42\nNRestarts=0\nExecMainStartTimestamp=Sat 2000-01-01 00:00:00 UTC";
    return `${state}\nUnitFileState=${this.enabled.has(unit) ? "enabled" : "disabled"}\n`;
  }
}
