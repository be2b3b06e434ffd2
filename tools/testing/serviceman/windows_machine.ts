// A sandbox with a fake Windows around it, and a program that runs on any system.
import { join, parse } from "@std/path";
import { globSync } from "node:fs";
import { control } from "../../../serviceman/control.ts";
import { type Host, IS_WINDOWS } from "../../../serviceman/os/host.ts";
import type { ServiceDefinition } from "../../../serviceman/types.ts";
import { run, type RunResult } from "../process.ts";
import { FakeWindows } from "./fake_windows.ts";
import { Sandbox } from "./sandbox.ts";

export const USER = { manager: "windows", scope: "user", watchMs: 200 } as const;
export const SYSTEM = { ...USER, scope: "system" } as const;

/** Notes what it was given, and stays up unless its first argument is "crash". */
const PROGRAM = `
const { pid, ppid, args, env } = Deno;
if (args[0] === "crash") Deno.exit(3);
Deno.writeTextFileSync("seen", JSON.stringify({ pid, ppid, args, port: env.get("SHOP_PORT") }));
setInterval(() => {}, 1000);`;

let bundle: Promise<RunResult> | undefined;

/** Every `add` bundles serviceman, with the same result. */
function bundleOnce(command: readonly string[]): Promise<RunResult> | undefined {
  return command[1] === "bundle" ? bundle ??= run(command) : undefined;
}

/** The supervisors that the fakes start outlive the calls, as real ones do. */
export function testOnMachine(name: string, test: (machine: Machine) => Promise<void>): void {
  Deno.test(name, { sanitizeResources: false, sanitizeOps: false }, async () => {
    await using machine = new Machine();
    await test(machine);
  });
}

export class Machine implements AsyncDisposable {
  readonly box: Sandbox = new Sandbox();
  readonly windows: FakeWindows = new FakeWindows();
  readonly host: Host = this.box.host(
    (command) => bundleOnce(command) ?? this.windows.answer(command),
    {
      // A Run value names the home folder three times in 260 characters.
      home: Deno.makeTempDirSync({ dir: IS_WINDOWS ? parse(this.box.root).root : "/tmp" }),
      launch: this.windows.launch,
      systemFolder: join(this.box.root, "Program Files", "serviceman"),
    },
  );
  readonly web: ServiceDefinition = {
    name: "web",
    command: this.box.program("app", PROGRAM),
    workdir: this.box.root,
    logdir: this.box.path("logs"),
  };

  /** The files of services, by their names. */
  serviceFiles(): string[] {
    return [this.host.home, this.host.systemFolder]
      .flatMap((cwd) => globSync(["**/*", ".*/**/*"], { cwd, withFileTypes: true }))
      .filter((entry) => entry.isFile()).map(({ name }) => name).sort();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.windows.denied = undefined;
    for (const where of [USER, SYSTEM]) {
      await control(this.host, "stop", "web", where).catch(() => {});
    }
    Deno.removeSync(this.host.home, { recursive: true });
    await this.box[Symbol.asyncDispose]();
  }
}
