// Everything that differs from one machine to the next, behind one value that tests can replace.
import { absolute, join } from "../../internal/path.ts";
import { ServiceError } from "../error.ts";
import type { ServiceScope } from "../types.ts";

export const IS_WINDOWS = Deno.build.os === "windows";
export const PATH_DELIMITER = IS_WINDOWS ? ";" : ":";

export interface CommandResult {
  code: number;
  stdout: string;
  stderr: string;
}

export interface Host {
  home: string;
  /** The folder that holds `etc`, `var` and the like. */
  root: string;
  /** serviceman's own folder for system services. */
  systemFolder: string;
  uid: number | null;
  /** Who called `sudo`, if anyone did. */
  sudoUid: number | null;
  isPrivileged(): Promise<boolean>;
  /** Runs a command to its end. */
  run(command: readonly string[], env?: Record<string, string>): Promise<CommandResult>;
  /** Starts a command that outlives this process. Only its standard error is piped. */
  launch(command: readonly string[], env?: Record<string, string>): Deno.ChildProcess;
}

/** Where serviceman keeps the files of the services that it supervises itself. */
export function ownFolder(host: Host, scope: ServiceScope): string {
  return scope === "user" ? join(host.home, ".local", "opt", "serviceman") : host.systemFolder;
}

export function spawn(
  [program, ...args]: readonly string[],
  options: Deno.CommandOptions,
): Deno.ChildProcess {
  try {
    return new Deno.Command(program!, { args, stdin: "null", ...options }).spawn();
  } catch (cause) {
    if (!(cause instanceof Deno.errors.NotFound)) throw cause;
    const message = `${program} is not on PATH; is its manager installed here?`;
    throw new ServiceError("manager-failed", message, { cause });
  }
}

async function run(
  command: readonly string[],
  env?: Record<string, string>,
): Promise<CommandResult> {
  const child = spawn(command, { env, stdout: "piped", stderr: "piped" });
  const { code, stdout, stderr } = await child.output();
  const decoder = new TextDecoder();
  return { code, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}

function findHome(): string {
  return Deno.env.get(IS_WINDOWS ? "USERPROFILE" : "HOME") ||
    process.getBuiltinModule("node:os").homedir();
}

export function currentHost(home: string = findHome()): Host {
  const uid = Deno.uid();
  const root = IS_WINDOWS ? `${Deno.env.get("SystemDrive") ?? "C:"}\\` : "/";
  return {
    home: absolute(home),
    root,
    // Not ProgramData: any user may plant a folder there, for the boot task to run as SYSTEM.
    systemFolder: IS_WINDOWS
      ? join(Deno.env.get("ProgramFiles") ?? join(root, "Program Files"), "serviceman")
      : "/opt/serviceman",
    uid,
    sudoUid: uid === 0 && Number(Deno.env.get("SUDO_UID")) || null,
    // fltmc lists file system filters, which only an elevated process may do.
    isPrivileged: async () => IS_WINDOWS ? (await run(["fltmc"])).code === 0 : uid === 0,
    run,
    launch: (command, env) =>
      // PowerShell, which starts such a command on Windows, runs nothing without a console.
      spawn(command, { cwd: root, env, detached: !IS_WINDOWS, stdout: "null", stderr: "piped" }),
  };
}
