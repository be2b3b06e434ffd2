// Real and made-up HTTP exchanges for tests.
import type { Handler } from "@smallops/kit/middleware";

export interface TestServer extends AsyncDisposable {
  url: string;
  port: number;
}

/** Serves a handler on a free loopback port until the end of the `await using` block. */
export function serve(handler: Handler, options: Deno.ServeOptions = {}): TestServer {
  const stop = new AbortController();
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, signal: stop.signal, onListen(): void {}, ...options },
    handler,
  );
  const { port } = server.addr;
  return {
    url: `http://127.0.0.1:${port}`,
    port,
    async [Symbol.asyncDispose](): Promise<void> {
      stop.abort();
      await server.finished;
    },
  };
}

/** Opens a connection and sends text exactly as given, where `fetch` would tidy it. */
export async function sendRaw(port: number, text: string): Promise<Deno.TcpConn> {
  const connection = await Deno.connect({ hostname: "127.0.0.1", port });
  const writer = connection.writable.getWriter();
  await writer.write(new TextEncoder().encode(text));
  writer.releaseLock();
  return connection;
}

/** The whole answer to one raw request, such as `GET /a/../b`. */
export async function rawExchange(
  port: number,
  start: string,
  headers: Record<string, string> = {},
): Promise<{ status: number; location: string | undefined; body: string }> {
  const lines = Object.entries({ host: "localhost", connection: "close", ...headers })
    .map(([name, value]) => `${name}: ${value}\r\n`);
  const connection = await sendRaw(port, `${start} HTTP/1.1\r\n${lines.join("")}\r\n`);
  const [head = "", body = ""] = (await new Response(connection.readable).text()).split("\r\n\r\n");
  return { status: Number(head.slice(9, 12)), location: /^location: (.*)/im.exec(head)?.[1], body };
}

/** Calls a handler with no server between. */
export function call(
  handler: Handler,
  init: RequestInit = {},
  path = "/",
): Response | Promise<Response> {
  return handler(new Request(`http://localhost${path}`, init), {});
}
