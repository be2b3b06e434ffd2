// systemctl, loginctl and journalctl, as far as serviceman uses them. `./dev test:vm` runs the real ones.
import { join } from "@std/path";
import type { Fake } from "./sandbox.ts";

export class FakeSystemd {
  readonly enabled = new Set<string>();
  /** The text of each unit at the time of its start. One that holds "crashes" does so at once. */
  readonly started = new Map<string, string>();
  isRunning = true;
  mayLinger = true;
  lingers = false;
  /** As under SELinux, a program in a home folder cannot be started. */
  isConfined = false;
  /** What `systemctl show` says of a running unit, in place of the usual. */
  properties: Record<string, string | number> = {};
  #journal = "";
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
    if (program === "journalctl") return { stdout: this.#journal };
    if (program !== "systemctl") return undefined;
    if (!this.isRunning) return { code: 1, stderr: "Failed to connect to bus: Host is down" };
    if (verb === "enable") this.enabled.add(unit);
    if (verb === "disable") this.enabled.delete(unit);
    if (verb === "stop") this.started.delete(unit);
    if (verb === "start" || verb === "restart") return this.#start(unit);
    return { stdout: verb === "show" ? this.#show(unit) : "" };
  };

  #start(unit: string): ReturnType<Fake> {
    const text = Deno.readTextFileSync(join(this.#unitFolder, unit));
    const program = /^ExecStart="(\/home\/[^"]*)/m.exec(text)?.[1];
    if (this.isConfined && program) {
      this.#journal += `${unit}: Failed at step EXEC spawning ${program}: Permission denied\n`;
      return { code: 1, stderr: `Job for ${unit} failed because the control process exited` };
    }
    this.started.set(unit, text);
    return {};
  }

  #show(unit: string): string {
    const text = this.started.get(unit);
    const properties = {
      ActiveState: "inactive",
      MainPID: 0,
      NRestarts: 0,
      ExecMainStatus: 0,
      UnitFileState: this.enabled.has(unit) ? "enabled" : "disabled",
    };
    if (text?.includes("crashes")) {
      Object.assign(properties, { ActiveState: "activating", ExecMainStatus: 3 });
    } else if (text !== undefined) {
      const ExecMainStartTimestamp = "Sat 2000-01-01 00:00:00 UTC";
      const running = { ActiveState: "active", MainPID: 42, ExecMainStartTimestamp };
      Object.assign(properties, running, this.properties);
    }
    return Object.entries(properties).map((pair) => `${pair.join("=")}\n`).join("");
  }
}
