// reg, schtasks, PowerShell and conhost, with their documented exit codes. What they start really runs.
import { currentHost, type Host } from "../../../serviceman/os/host.ts";
import { parseTask, splitCommandLine } from "./parsers.ts";
import type { Fake } from "./sandbox.ts";

const FAILURE = { code: 1, stderr: "ERROR: The system cannot find the file specified." };

/** `(Start-Process -PassThru -FilePath 'a.exe' -ArgumentList 'it''s').WaitForExit()` */
const START_PROCESS =
  /^\(Start-Process -PassThru -FilePath '([^']*)' -ArgumentList '((?:[^'‘’‚‛]|['‘’‚‛]{2})*)'\)\.WaitForExit\(\)$/;

function openWithShell(
  [conhost, headless, ...command]: readonly string[],
  env?: Record<string, string>,
): Deno.ChildProcess {
  if (conhost !== "conhost.exe" || headless !== "--headless") throw new Error("a window opened");
  return currentHost().launch(command, env);
}

export class FakeWindows {
  readonly runValues = new Map<string, string>();
  readonly tasks = new Map<string, { command: string; enabled: boolean }>();
  /** Images that tasklist shows. */
  readonly images = new Set<string>();
  /** A command that starts with this is denied. */
  denied: string | undefined;

  /** conhost ends at once when it is given standard handles, as Deno gives them. */
  readonly launch: Host["launch"] = (command, env) => {
    if (command[0] === "conhost.exe") return currentHost().launch(["true"]);
    const [, program, args] = START_PROCESS.exec(command.at(-1)!) ?? [];
    if (command[0] !== "powershell.exe" || !program) throw new Error("a window opened");
    const [file, line] = [program, args!].map((text) => text.replace(/(['‘’‚‛])\1/g, "$1"));
    return openWithShell([file!, ...splitCommandLine(line!)], env);
  };

  readonly answer: Fake = (command) => {
    if (this.denied && command.join(" ").startsWith(this.denied)) {
      return { code: 1, stderr: "ERROR: Access is denied.\r\n" };
    }
    const after = (flag: string): string | undefined =>
      command.includes(flag) ? command[command.indexOf(flag) + 1] : undefined;
    switch (command[0]) {
      case "reg":
        return this.#reg(command[1]!, after("/v"), after("/d"));
      case "schtasks":
        return this.#schtasks(command, after("/tn")!, after("/xml"));
      case "icacls":
        return {};
      case "tasklist":
        return { stdout: [...this.images].map((image) => `"${image}","77"\r\n`).join("") };
      case "taskkill":
        return { code: this.images.delete(after("/IM")!) ? 0 : 128 };
    }
  };

  /** Starts every Run value, as Explorer does. */
  async logOn(): Promise<void> {
    for (const value of this.runValues.values()) {
      await detach(openWithShell(splitCommandLine(value)));
    }
  }

  #reg(verb: string, name?: string, data?: string): ReturnType<Fake> {
    if (verb === "add") return this.runValues.set(name!, data!) && {};
    if (verb === "delete") return this.runValues.delete(name!) ? {} : FAILURE;
    if (name && !this.runValues.has(name)) return FAILURE;
    const rows = [...this.runValues].map(([key, value]) => `    ${key}    REG_SZ    ${value}\r\n`);
    return { stdout: `\r\nHKEY_CURRENT_USER\\...\\Run\r\n${rows.join("")}` };
  }

  async #schtasks(
    command: readonly string[],
    name: string,
    xml?: string,
  ): Promise<Awaited<ReturnType<Fake>>> {
    const task = this.tasks.get(name);
    if (command[1] === "/create") {
      if (task && !command.includes("/f")) return FAILURE;
      const { Command, Arguments } = await parseTask(Deno.readFileSync(xml!));
      this.tasks.set(name, { command: `${Command} ${Arguments}`, enabled: true });
      return {};
    }
    if (!task) return FAILURE;
    if (command[1] === "/query") return { stdout: task.enabled ? "" : "<Enabled>false</Enabled>" };
    if (command[1] === "/change") task.enabled = command.includes("/enable");
    if (command[1] === "/delete") this.tasks.delete(name);
    if (command[1] === "/run") {
      if (!task.enabled) return { code: 1, stderr: "ERROR: could not run because it is disabled." };
      await detach(currentHost().launch(splitCommandLine(task.command)));
    }
    return {};
  }
}

async function detach(child: Deno.ChildProcess): Promise<void> {
  await child.stderr.cancel();
  child.unref();
}
