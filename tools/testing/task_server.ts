// The example task server as a real process.
import { join } from "@std/path";
import { TextLineStream } from "@std/streams/text-line-stream";
import { ROOT } from "../project.ts";

export const TASK_SERVER: readonly string[] = [
  Deno.execPath(),
  "run",
  "-qA",
  join(ROOT, "examples/task_server/main.ts"),
];

export interface TaskServer extends AsyncDisposable {
  process: Deno.ChildProcess;
  /** Its standard output, up to the `curl` line. */
  greeting: string;
  port: number;
  /** Calls a route as `admin:secret`. A body that is no string is sent as JSON. */
  call(route: string, body?: unknown): Promise<{ status: number; body: unknown }>;
}

async function readGreeting(output: ReadableStream<Uint8Array<ArrayBuffer>>): Promise<string> {
  let greeting = "";
  const lines = output.pipeThrough(new TextDecoderStream())
    .pipeThrough<string>(new TextLineStream());
  for await (const line of lines) {
    greeting += `${line}\n`;
    if (line.includes("curl ")) return greeting;
  }
  throw new Error(`the task server ended before it listened: ${greeting}`);
}

/** Starts it on a free port, and waits until it listens. */
export async function startTaskServer(
  env: Record<string, string>,
  [program, ...args]: readonly string[] = TASK_SERVER,
): Promise<TaskServer> {
  const process = new Deno.Command(program!, {
    args,
    cwd: ROOT,
    env: { PORT: "0", BASIC_AUTH_PASSWORD: "secret", ...env },
    stdout: "piped",
    stderr: "null",
  }).spawn();
  const greeting = await readGreeting(process.stdout);
  const port = Number(/:(\d+),/.exec(greeting)![1]);
  return {
    process,
    greeting,
    port,
    async call(route: string, body?: unknown): ReturnType<TaskServer["call"]> {
      const [method, path] = route.split(" ");
      const response = await fetch(`http://127.0.0.1:${port}${path}`, {
        method,
        headers: {
          "authorization": `Basic ${btoa("admin:secret")}`,
          "content-type": "application/json",
        },
        body: typeof body === "string" ? body : JSON.stringify(body),
      });
      const text = await response.text();
      return { status: response.status, body: text && JSON.parse(text) };
    },
    [Symbol.asyncDispose]: () => process[Symbol.asyncDispose](),
  };
}
