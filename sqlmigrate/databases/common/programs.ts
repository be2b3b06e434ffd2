// Runs a database's own programs, such as pg_dump, with their input and output as streams.
import { MigrationError, type MigrationErrorCode } from "../../error.ts";

export interface Program {
  /** The first of these that is installed is run. */
  names: string[];
  /** Anyone on the machine can read these, so they never hold a password. */
  args: string[];
  env?: Record<string, string>;
  signal?: AbortSignal;
  /** The code of the error if it fails. */
  failsAs: MigrationErrorCode;
}

export type Bytes = AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** An option for the other make of MySQL's programs, or a second `BEGIN`, only gets a warning. */
const NOT_THE_CAUSE = /unknown (option|variable) '(--)?loose-|^WARNING: /;

function spawn({ names, args, env, signal }: Program, stdin: "null" | "piped"): Deno.ChildProcess {
  signal?.throwIfAborted();
  for (const name of names) {
    try {
      const stdout = stdin === "piped" ? "null" : "piped";
      return new Deno.Command(name, { args, env, signal, stdin, stdout, stderr: "piped" }).spawn();
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
    }
  }
  const problem = `this needs ${names.join(" or ")} on PATH; install the database's client tools`;
  throw new MigrationError("not-found", problem);
}

/** Waits for a program's end, and gives the error to throw if it failed. */
async function failureOf(child: Deno.ChildProcess, program: Program): Promise<unknown> {
  const [{ success }, stderr] = await Promise.all([child.status, child.stderr.text()]);
  if (success) return undefined;
  const { names: [name], signal, failsAs } = program;
  if (signal?.aborted) return signal.reason;
  const lines = stderr.trim().split(/\s*\n\s*/).filter((line) => !NOT_THE_CAUSE.test(line));
  // MySQL's client repeats the statement that failed, with its data, before its error.
  const said = lines.slice(Math.max(0, lines.findLastIndex((line) => /^ERROR \d/.test(line))));
  const advice = /version mismatch|unsupported version/.test(stderr)
    ? `; put a ${name} on PATH that is as new as the server`
    : "";
  return new MigrationError(failsAs, `${name} failed: ${said.join(" ")}${advice}`);
}

/** What a program prints. If it fails, the iteration ends with an error. */
export async function* outputOf(program: Program): AsyncGenerator<Uint8Array> {
  await using child = spawn(program, "null");
  const ended = failureOf(child, program);
  yield* child.stdout;
  const failure = await ended;
  if (failure) throw failure;
}

export function textFrom(program: Program): Promise<string> {
  return new Response(ReadableStream.from(outputOf(program))).text();
}

/** Runs a program on these inputs, one after the other. */
export async function feed(program: Program, ...inputs: (string | Bytes)[]): Promise<void> {
  await using child = spawn(program, "piped");
  const ended = failureOf(child, program);
  const writer = child.stdin.getWriter();
  try {
    for (const input of inputs) {
      const chunks = typeof input === "string" ? [new TextEncoder().encode(input)] : input;
      for await (const chunk of chunks) await writer.write(chunk);
    }
    await writer.close();
  } catch (error) {
    await writer.abort().catch(() => {});
    // A program that failed has stopped reading, and knows better why.
    throw error instanceof MigrationError ? error : await ended ?? error;
  }
  const failure = await ended;
  if (failure) throw failure;
}
