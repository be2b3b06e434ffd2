// reg, sc, schtasks, PowerShell and conhost, with their documented exit codes. What they start
// really runs.
import { join } from "@std/path";
import { type CommandResult, currentHost, type Host } from "../../../serviceman/os/host.ts";
import { Instance } from "../../../serviceman/supervisor/instance.ts";
import { waitFor } from "../process.ts";
import { splitCommandLine } from "./parsers.ts";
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

interface FakeService {
  /** By the names of sc's options, such as `binPath=`. */
  options: Record<string, string>;
  isRunning?: boolean;
  hasDied?: boolean;
}

type Answer = Partial<CommandResult>;

export class FakeWindows {
  readonly runValues = new Map<string, string>();
  /** The values of `StartupApproved\Run`, in hex. */
  readonly approvals = new Map<string, string>();
  readonly services = new Map<string, FakeService>();
  readonly tasks = new Map<string, { command: string; enabled: boolean }>();
  /** Images that tasklist shows. */
  readonly images = new Set<string>();
  /** A command that starts with this is denied. */
  denied: string | undefined;

  /** conhost ends at once when it is given standard handles, as Deno gives them. */
  readonly launch: Host["launch"] = (command, env) => {
    if (command[0] === "conhost.exe") return currentHost().launch([Deno.execPath(), "--version"]);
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
        return this.#reg(command[1]!, command[2]!, after("/v"), after("/d"));
      case "sc.exe":
        return this.#sc(command[1]!, command[2]!, command.slice(3));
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

  #reg(verb: string, key: string, name?: string, data?: string): Answer {
    if (key.startsWith("HKLM")) {
      const service = this.services.get(key.split("\\").at(-1)!);
      const start = service?.options["start="] === "auto" ? 2 : 3;
      return service ? { stdout: `    Start    REG_DWORD    0x${start}\r\n` } : FAILURE;
    }
    const isApproval = key.endsWith("\\StartupApproved\\Run");
    const values = isApproval ? this.approvals : this.runValues;
    if (verb === "add") return values.set(name!, data!) && {};
    if (verb === "delete") return values.delete(name!) ? {} : FAILURE;
    if (name && !values.has(name)) return FAILURE;
    const type = isApproval ? "REG_BINARY" : "REG_SZ";
    const rows = [...values].filter(([each]) => !name || each === name)
      .map(([each, value]) => `    ${each}    ${type}    ${value}\r\n`);
    return { stdout: `\r\nHKEY_CURRENT_USER\\...\\Run\r\n${rows.join("")}` };
  }

  async #sc(verb: string, name: string, words: readonly string[]): Promise<Answer> {
    if (verb === "create") {
      if (this.services.has(name)) return { code: 1073, stdout: "[SC] CreateService FAILED 1073" };
      this.services.set(name, { options: {} });
    }
    const service = this.services.get(name);
    if (!service) return { code: 1060, stdout: "[SC] OpenService FAILED 1060" };
    if (verb === "query") return { stdout: statusText(name, service) };
    if (verb === "delete") this.services.delete(name);
    if (verb === "start") {
      if (service.isRunning) return { code: 1056, stdout: "[SC] StartService FAILED 1056" };
      await startService(name, service);
    }
    const pairs = verb === "description" ? ["description", ...words] : words;
    for (let at = 0; at < pairs.length; at += 2) service.options[pairs[at]!] = pairs[at + 1]!;
    return {};
  }

  async #schtasks(command: readonly string[], name: string, xml?: string): Promise<Answer> {
    const task = this.tasks.get(name);
    if (command[1] === "/create") {
      if (task && !command.includes("/f")) return FAILURE;
      const text = new TextDecoder("utf-16le").decode(Deno.readFileSync(xml!));
      const [, program, args] = /<Command>(.*)<\/Command>\s*<Arguments>(.*)</.exec(text)!;
      this.tasks.set(name, { command: `${program} ${args}`, enabled: true });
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

/** As a Spanish Windows prints it. */
function statusText(name: string, { isRunning, hasDied }: FakeService): string {
  return `\r\nNOMBRE_SERVICIO: ${name} \r\n` +
    "        TIPO               : 10  WIN32_OWN_PROCESS  \r\n" +
    `        ESTADO             : ${isRunning ? "4  RUNNING" : "1  STOPPED"} \r\n` +
    `        CÓD_SALIDA_WIN32   : ${hasDied ? "1067  (0x42b)" : "0  (0x0)"}\r\n`;
}

/** Like the manager, it waits for the supervisor, and follows the failure action if that dies. */
async function startService(name: string, service: FakeService): Promise<void> {
  const command = splitCommandLine(service.options["binPath="]!);
  const child = currentHost().launch(command);
  await child.stderr.cancel();
  Object.assign(service, { isRunning: true, hasDied: false });
  child.status.then(({ success }) => {
    Object.assign(service, { isRunning: false, hasDied: !success });
    const delayMs = /^restart\/(\d+)$/.exec(service.options["actions="] ?? "")?.[1];
    if (!success && delayMs) setTimeout(() => startService(name, service), Number(delayMs));
  });
  const instance = new Instance(
    join(command.at(-1)!, "../../run"),
    name.replace("serviceman.", ""),
  );
  await waitFor("the supervisor", () => !service.isRunning || instance.isAlive());
}

async function detach(child: Deno.ChildProcess): Promise<void> {
  await child.stderr.cancel();
  child.unref();
}
