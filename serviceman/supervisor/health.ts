// Asking a program whether it is well. This speaks HTTP itself, since `fetch` would send the
// request to whatever `HTTP_PROXY` names.
import { deadline } from "@std/async/deadline";
import { reasonOf } from "../../internal/message.ts";

const TIMEOUT_MS = 3000;
const MAX_ANSWER_BYTES = 64 * 1024;
/** "HTTP/1.1 200 OK", and not the "HTTP/1.1 103 Early Hints" that may come before it. */
const STATUS_LINE = /^HTTP\/1\.[01] ([2-5]\d\d)/m;

function connect(url: URL, socket: string | undefined): Promise<Deno.Conn> {
  if (socket) return Deno.connect({ transport: "unix", path: socket });
  // "[::1]" is "::1" to a socket.
  const hostname = url.hostname.replace(/^\[|\]$/g, "");
  return url.protocol === "https:"
    ? Deno.connectTls({ hostname, port: Number(url.port || 443) })
    : Deno.connect({ hostname, port: Number(url.port || 80) });
}

function requestFor({ pathname, search, host }: URL): string {
  const lines = [`GET ${pathname}${search} HTTP/1.1`, `Host: ${host}`, "User-Agent: serviceman"];
  return [...lines, "Connection: close", "", ""].join("\r\n");
}

async function statusFrom(connection: Deno.Conn, url: URL): Promise<string | undefined> {
  const request = new TextEncoder().encode(requestFor(url));
  for (let sent = 0; sent < request.length;) sent += await connection.write(request.subarray(sent));
  const buffer = new Uint8Array(4096);
  let answer = "";
  while (!STATUS_LINE.test(answer) && answer.length < MAX_ANSWER_BYTES) {
    const length = await connection.read(buffer);
    if (length === null) break;
    answer += new TextDecoder().decode(buffer.subarray(0, length));
  }
  return STATUS_LINE.exec(answer)?.[1];
}

/** Reads the rest of the answer, so that the program logs no broken pipe. */
async function skipRest(connection: Deno.Conn): Promise<void> {
  const buffer = new Uint8Array(4096);
  while (await connection.read(buffer) !== null);
}

/** What is wrong, or nothing. Without `health`, it is enough that the socket takes a connection. */
export async function checkHealth(
  health: string | undefined,
  socket: string | undefined,
): Promise<string | undefined> {
  const url = new URL(socket ? `http://localhost${health ?? "/"}` : health!);
  const connecting = connect(url, socket);
  try {
    const asking = connecting.then((connection) => health ? statusFrom(connection, url) : "200");
    const status = await deadline(asking, TIMEOUT_MS);
    if (status === undefined) return "its answer to the health check was not HTTP";
    if (health) await deadline(skipRest(await connecting), 200).catch(() => {});
    return status[0] === "2" ? undefined : `the health check answered ${status}`;
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) throw error;
    if (error instanceof DOMException) {
      return `the health check got no answer in ${TIMEOUT_MS / 1000} s`;
    }
    const isClosed = error instanceof Deno.errors.NotFound ||
      error instanceof Deno.errors.ConnectionRefused;
    if (!isClosed) return `the health check failed: ${reasonOf(error)}`;
    return socket ? "it does not listen on the path in $SOCKET" : `nothing listens on ${url.host}`;
  } finally {
    connecting.then((connection) => connection[Symbol.dispose](), () => {});
  }
}
