// A folder that stands in for a whole machine, so that no test touches the real one.
import { basename, dirname, join, SEPARATOR } from "@std/path";
import {
  type CommandResult,
  currentHost,
  type Host,
  IS_WINDOWS,
} from "../../../serviceman/os/host.ts";
import { Instance } from "../../../serviceman/supervisor/instance.ts";
import { programCommand } from "../../project.ts";
import { DENO_DIR } from "../deno_dir.ts";
import { run, type RunResult, tempFolder, waitFor } from "../process.ts";

/** For a test of what Windows lacks: `sh`, signals, modes, user ids, symlinks or Unix sockets. */
export const NEEDS_POSIX: boolean = IS_WINDOWS;

/** The end of a program that stays up. */
export const IDLE = "setInterval(() => {}, 1000);";
/** Makes a program wait for the file `go`. */
export const UNTIL_GO =
  'while (!await Deno.stat("go").catch(() => {})) await new Promise((wake) => setTimeout(wake, 50));';

/** Answers a manager's command, or leaves it to the real program by giving nothing. */
export type Fake = (
  command: readonly string[],
) => Partial<CommandResult> | undefined | Promise<Partial<CommandResult> | undefined>;

const HARMLESS = ["getent", "dscacheutil", "id", "cat", Deno.execPath()];

export class Sandbox implements AsyncDisposable {
  readonly #folder = tempFolder();
  readonly root: string = this.#folder.path;
  readonly home: string = join(this.root, "h");
  /** The commands that a fake has answered. */
  readonly commands: string[] = [];
  readonly env: Record<string, string> = { HOME: this.home, USERPROFILE: this.home, DENO_DIR };

  /** The library's options for the user services of the supervisor, which live in this folder. */
  readonly where = { manager: "supervisor", scope: "user", home: this.home } as const;

  constructor() {
    Deno.mkdirSync(this.home);
  }

  path(relative: string): string {
    return join(this.root, relative);
  }

  write(relative: string, content: string | Uint8Array, mode = 0o644): string {
    const path = this.path(relative);
    Deno.mkdirSync(dirname(path), { recursive: true });
    const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
    Deno.writeFileSync(path, bytes, { mode });
    return path;
  }

  script(relative: string, body: string): string {
    return this.write(relative, `#!/bin/sh\n${body}\n`, 0o755);
  }

  /** Writes JavaScript to `NAME.js`, and gives the command that runs it, on any system. */
  program(name: string, code: string): string[] {
    return [Deno.execPath(), "run", "-A", "--no-config", this.write(`${name}.js`, code)];
  }

  read(relative: string): string {
    return Deno.readTextFileSync(this.path(relative));
  }

  /** A file's text, once it ends in a line break. */
  async lineIn(relative: string): Promise<string> {
    return (await waitFor(relative, () => /^(.*)\n$/s.exec(this.read(relative))))[1]!;
  }

  /** The files below a folder, by their paths from it. */
  files(relative = "."): string[] {
    const walk = (path: string): string[] =>
      [...Deno.readDirSync(this.path(join(relative, path)))].flatMap(({ name, isDirectory }) =>
        isDirectory ? walk(join(path, name)) : [join(path, name).replaceAll(SEPARATOR, "/")]
      );
    return walk(".").sort();
  }

  host(fake: Fake = () => undefined, overrides: Partial<Host> = {}): Host {
    const real = currentHost(this.home);
    return {
      ...real,
      root: this.root,
      systemFolder: this.path("s"),
      sudoUid: null,
      isPrivileged: () => Promise.resolve(true),
      run: async (command) => {
        const answer = await fake(command);
        if (answer) {
          this.commands.push(command.join(" ").replaceAll(this.root, ""));
          return { code: 0, stdout: "", stderr: "", ...answer };
        }
        const isHarmless = HARMLESS.includes(command[0]!) || command.at(-1) === "umask";
        if (!isHarmless) throw new Error(`no fake answers ${command.join(" ")}`);
        return await real.run(command);
      },
      ...overrides,
    };
  }

  /** Runs the program as typed. A test gives it only what cannot reach the real machine. */
  serviceman(...args: string[]): Promise<RunResult> {
    return run([...programCommand("serviceman"), ...args], { cwd: this.root, env: this.env });
  }

  /** Runs a subcommand on the user services of the supervisor, which live in this folder. */
  supervised(subcommand: string, ...args: string[]): Promise<RunResult> {
    return this.serviceman(subcommand, "--user", "--manager=supervisor", ...args);
  }

  spawnServiceman(args: string[], stdout: "piped" | "null" = "null"): Deno.ChildProcess {
    const [program, ...start] = programCommand("serviceman");
    const options = { cwd: this.root, env: this.env, stdout, stderr: "null" } as const;
    return new Deno.Command(program!, { ...options, args: [...start, ...args] }).spawn();
  }

  /** Stops whatever supervisors a test left running. */
  async [Symbol.asyncDispose](): Promise<void> {
    for (const lock of this.files().filter((file) => /run.[^/\\]+\.lock$/.test(file))) {
      await new Instance(dirname(this.path(lock)), basename(lock, ".lock")).stop();
    }
    this.#folder[Symbol.dispose]();
  }
}

/** A zombie counts as gone: whether anything reaps it is up to the machine. */
export async function isRunning(pid: number | string): Promise<boolean> {
  if (IS_WINDOWS) {
    try {
      Deno.kill(Number(pid), 0);
      return true;
    } catch (error) {
      if (error instanceof Deno.errors.NotFound) return false;
      throw error;
    }
  }
  return /^\s*[^Z\s]/.test((await run(["ps", "-o", "stat=", "-p", String(pid)])).stdout);
}

export function modeOf(path: string): number {
  return Deno.statSync(path).mode! & 0o777;
}
