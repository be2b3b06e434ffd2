// Asking a program whether it is well. This speaks HTTP itself, since `fetch` would send the
// request to whatever `HTTP_PROXY` names.
import { deadline } from "@std/async/deadline";
import { reasonOf } from "../../internal/message.ts";
import { optionName } from "../../internal/option_name.ts";
import { writeAll } from "./write_queue.ts";

const TIMEOUT_MS = 3000;
const MAX_ANSWER_BYTES = 64 * 1024;
/** "HTTP/1.1 200 OK", and not the "HTTP/1.1 103 Early Hints" that may come before it. */
const STATUS_LINE = /^HTTP\/1\.[01] ([2-5]\d\d)/m;

const NOT_ON_SOCKET = "it does not listen on the path in $SOCKET";
/** What Django answers to a host that it does not know, or to what did not come by HTTPS. */
const WANTS_HEADERS = /the health check answered (400|30\d)/;

export interface HealthCheck {
  /** A URL, or a path behind a socket. Without one, it is enough that a connection is taken. */
  health?: string;
  healthHeaders?: Readonly<Record<string, string>>;
  /** The variable that holds the port of a program behind a relay. */
  portEnv?: string;
}

/** Adds the cure to a message about a health check. The caller does, who knows what to call it. */
export function withHealthHint(message: string): string {
  if (message.includes(NOT_ON_SOCKET)) {
    return `${message}; for a program that takes only a port, use ${
      optionName("portEnv", "--port-env")
    }`;
  }
  if (!WANTS_HEADERS.test(message)) return message;
  return `${message}; if the program wants a header, such as its own Host or ` +
    `X-Forwarded-Proto: https, give that with ${optionName("healthHeaders", "--health-header")}`;
}

function connectTo(url: URL): Promise<Deno.Conn> {
  // "[::1]" is "::1" to a socket.
  const hostname = url.hostname.replace(/^\[|\]$/g, "");
  return url.protocol === "https:"
    ? Deno.connectTls({ hostname, port: Number(url.port || 443) })
    : Deno.connect({ hostname, port: Number(url.port || 80) });
}

function requestFor({ pathname, search, host }: URL, given: HealthCheck["healthHeaders"]): string {
  const headers = [["Host", host], ["User-Agent", "serviceman"], ["Connection", "close"]]
    .concat(Object.entries(given ?? {}));
  const lines = new Map(headers.map(([name, value]) => [name!.toLowerCase(), `${name}: ${value}`]));
  return [`GET ${pathname}${search} HTTP/1.1`, ...lines.values(), "", ""].join("\r\n");
}

async function statusFrom(connection: Deno.Conn, request: string): Promise<string | undefined> {
  await writeAll(connection, new TextEncoder().encode(request));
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

/** What is wrong, or nothing. `connect` leads to a program that is behind a socket. */
export async function checkHealth(
  { health, healthHeaders, portEnv }: HealthCheck,
  connect?: () => Promise<Deno.Conn>,
): Promise<string | undefined> {
  const url = new URL(connect ? `http://localhost${health ?? "/"}` : health!);
  const connecting = connect?.() ?? connectTo(url);
  try {
    const asking = connecting.then((connection) =>
      health ? statusFrom(connection, requestFor(url, healthHeaders)) : "200"
    );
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
    if (!connect) return `nothing listens on ${url.host}`;
    return portEnv ? `it does not listen on the port in $${portEnv}` : NOT_ON_SOCKET;
  } finally {
    connecting.then((connection) => connection[Symbol.dispose](), () => {});
  }
}
