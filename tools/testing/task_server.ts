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
  /** 0 if it listens on a Unix socket. */
  port: number;
  /** Sends a request, and follows no redirect. */
  fetch(path: string, init?: RequestInit): Promise<Response>;
  /** Calls a route as `admin:secret`. A body that is no string is sent as JSON. */
  call(route: string, body?: unknown): Promise<{ status: number; body: unknown }>;
  /** Posts the sign-in form as `admin`, and gives the session's cookie if that worked. */
  signIn(password: string): Promise<string | undefined>;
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

/** Starts it on a free port, or where `env` says, and waits until it listens. */
export async function startTaskServer(
  env: Record<string, string>,
  [program, ...args]: readonly string[] = TASK_SERVER,
  cwd: string = ROOT,
): Promise<TaskServer> {
  const process = new Deno.Command(program!, {
    args,
    cwd,
    env: { PORT: "0", BASIC_AUTH_PASSWORD: "secret", ...env },
    stdout: "piped",
    stderr: "null",
  }).spawn();
  const greeting = await readGreeting(process.stdout);
  // Listening on http://127.0.0.1:8080, or on unix:/run/tasks.sock,
  const [, path, port = 0] = /on (?:unix:(.+?)|http:\S+:(\d+)),/.exec(greeting)!;
  const client = Deno.createHttpClient(path ? { proxy: { transport: "unix", path } } : {});
  const send = (target: string, init?: RequestInit): Promise<Response> =>
    fetch(`http://${path ? "localhost" : `127.0.0.1:${port}`}${target}`, {
      redirect: "manual",
      client,
      ...init,
    });
  return {
    process,
    greeting,
    port: Number(port),
    fetch: send,
    async call(route: string, body?: unknown): ReturnType<TaskServer["call"]> {
      const [method, path] = route.split(" ");
      const response = await send(path!, {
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
    async signIn(password: string): Promise<string | undefined> {
      const body = new URLSearchParams({ username: "admin", password });
      const response = await send("/sign-in", { method: "POST", body });
      await response.body?.cancel();
      return response.headers.getSetCookie()[0]?.split(";")[0];
    },
    async [Symbol.asyncDispose](): Promise<void> {
      client.close();
      await process[Symbol.asyncDispose]();
    },
  };
}
