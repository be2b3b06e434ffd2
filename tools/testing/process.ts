// Running real processes from tests and benchmarks.
import { delay } from "@std/async/delay";

export interface RunOptions {
  cwd?: string;
  env?: Record<string, string>;
  clearEnv?: boolean;
  stdin?: string | Uint8Array;
}

export interface RunResult {
  code: number;
  stdout: string;
  stderr: string;
}

/** Runs a command to its end. */
export async function run(
  [program, ...args]: readonly string[],
  { stdin, env, ...options }: RunOptions = {},
): Promise<RunResult> {
  const child = new Deno.Command(program!, {
    ...options,
    args,
    env: { NO_COLOR: "1", ...env },
    stdin: stdin === undefined ? "null" : "piped",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  // The child may exit without reading all of its input.
  const fed = stdin !== undefined &&
    new Response(stdin as BodyInit).body!.pipeTo(child.stdin).catch(() => {});
  const [{ code, stdout, stderr }] = await Promise.all([child.output(), fed]);
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  return { code, stdout: decoder.decode(stdout), stderr: decoder.decode(stderr) };
}

/** Runs a command that has to succeed, and gives its standard output. */
export async function runOk(command: readonly string[], options?: RunOptions): Promise<string> {
  const { code, stdout, stderr } = await run(command, options);
  if (code !== 0) throw new Error(`${command.join(" ")} exited with ${code}:\n${stderr}${stdout}`);
  return stdout;
}

/** Asks again until the answer is truthy. A throw counts as "not yet". */
export async function waitFor<T>(
  what: string,
  ask: () => T | Promise<T>,
  timeoutMs = 60_000,
): Promise<NonNullable<T>> {
  let cause: unknown;
  for (const end = Date.now() + timeoutMs; Date.now() < end; await delay(25)) {
    try {
      const answer = await ask();
      if (answer) return answer;
    } catch (error) {
      cause = error;
    }
  }
  throw new Error(`timed out waiting for ${what}`, { cause });
}

/** A loopback port that was free a moment ago. */
export function freePort(): number {
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  return listener.addr.port;
}

/**
 * A folder that is removed at the end of the `using` block. A socket's path holds about 100 bytes,
 * of which a Mac's `TMPDIR` takes half, so a folder for sockets is made in `/tmp`.
 */
export function tempFolder({ forSockets = false } = {}): { path: string } & Disposable {
  const dir = forSockets && Deno.build.os !== "windows" ? "/tmp" : undefined;
  const path = Deno.realPathSync(Deno.makeTempDirSync({ dir, prefix: "smallops-" }));
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}
