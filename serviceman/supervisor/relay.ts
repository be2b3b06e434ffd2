// For a program that takes only a port: passing bytes between its private socket and that port.
import { concat } from "@std/bytes/concat";
import { delayUnlessAborted, waitUntil } from "../os/wait.ts";
import { writeAll } from "./write_queue.ts";

const BUFFER_BYTES = 16 * 1024;
const MAX_SPARE_BUFFERS = 256;
/** For the last bytes of a program that has exited to reach their clients. */
const FLUSH_MS = 2000;
const ACCEPT_RETRY_MS = 50;
/** "HTTP/1.1 200 OK\r\n", and not a 101 or a 103, after which the connection has to go on. */
const STATUS_LINE = /^HTTP\/1\.1 [2-5]\d\d[^\r\n]*\r\n/;
const CLOSE_HEADER = new TextEncoder().encode("Connection: close\r\n");

/** A port that nothing uses at this moment. */
export function freePort(): number {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  listener.close();
  return listener.addr.port;
}

/** The start of an answer, with a header that has the client use its connection no more. */
function withCloseHeader(bytes: Uint8Array): Uint8Array {
  const end = STATUS_LINE.exec(String.fromCharCode(...bytes.subarray(0, 128)))?.[0].length;
  return end ? concat([bytes.subarray(0, end), CLOSE_HEADER, bytes.subarray(end)]) : bytes;
}

function closeQuietly(connection: Deno.Conn | undefined): void {
  try {
    connection?.close();
  } catch {
    // It is closed already.
  }
}

export class Relay {
  /** Set once another process serves, so that a proxy which keeps connections alive moves on. */
  endsKeepAlive = false;
  readonly #port: number;
  readonly #listener: Deno.Listener;
  /** Each client's connection, and the one to the program that goes with it. */
  readonly #connections = new Map<Deno.Conn, Deno.Conn | undefined>();
  readonly #spareBuffers: Uint8Array[] = [];
  /** A program that listens on "localhost" may have taken either. The one that works comes first. */
  #hostnames = ["127.0.0.1", "::1"];
  #isClosed = false;

  constructor(listener: Deno.Listener, port: number) {
    this.#listener = listener;
    this.#port = port;
    this.#accept();
  }

  get connections(): number {
    return this.#connections.size;
  }

  async connectToProgram(): Promise<Deno.TcpConn> {
    const [first, second] = this.#hostnames as [string, string];
    try {
      return await Deno.connect({ hostname: first, port: this.#port });
    } catch (error) {
      const connection = await Deno.connect({ hostname: second, port: this.#port })
        .catch(() => Promise.reject(error));
      this.#hostnames = [second, first];
      return connection;
    }
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#listener.close();
    await waitUntil(() => this.connections === 0, FLUSH_MS, 10);
    for (const pair of this.#connections) pair.forEach(closeQuietly);
  }

  async #accept(): Promise<void> {
    while (!this.#isClosed) {
      try {
        this.#relay(await this.#listener.accept());
      } catch {
        // As when no file descriptor is left.
        if (!this.#isClosed) await delayUnlessAborted(ACCEPT_RETRY_MS);
      }
    }
  }

  async #relay(client: Deno.Conn): Promise<void> {
    let program: Deno.TcpConn | undefined;
    this.#connections.set(client, undefined);
    try {
      program = await this.connectToProgram();
      program.setNoDelay(true);
      this.#connections.set(client, program);
      const turn = { isProgramsTurn: false };
      this.#copyRequests(client, program, turn);
      await this.#copyAnswers(program, client, turn);
    } catch {
      // One side has gone. Closing tells the other.
    } finally {
      this.#connections.delete(client);
      closeQuietly(client);
      closeQuietly(program);
    }
  }

  /** A program may answer before it has read all of a request, so a failure here closes nothing. */
  async #copyRequests(client: Deno.Conn, program: Deno.Conn, turn: Turn): Promise<void> {
    const buffer = this.#spareBuffers.pop() ?? new Uint8Array(BUFFER_BYTES);
    try {
      for (let length; (length = await client.read(buffer)) !== null;) {
        turn.isProgramsTurn = true;
        await writeAll(program, buffer.subarray(0, length));
      }
    } catch {
      // The program learns of it as of an end.
    }
    this.#keep(buffer);
    if (this.#connections.has(client)) await program.closeWrite().catch(() => {});
  }

  async #copyAnswers(program: Deno.Conn, client: Deno.Conn, turn: Turn): Promise<void> {
    const buffer = this.#spareBuffers.pop() ?? new Uint8Array(BUFFER_BYTES);
    for (let length; (length = await program.read(buffer)) !== null;) {
      const bytes = buffer.subarray(0, length);
      const isLastAnswer = this.endsKeepAlive && turn.isProgramsTurn;
      turn.isProgramsTurn = false;
      await writeAll(client, isLastAnswer ? withCloseHeader(bytes) : bytes);
    }
    this.#keep(buffer);
  }

  #keep(buffer: Uint8Array): void {
    if (this.#spareBuffers.length < MAX_SPARE_BUFFERS) this.#spareBuffers.push(buffer);
  }
}

interface Turn {
  /** Whether the client spoke last, so that the program's next bytes start an answer. */
  isProgramsTurn: boolean;
}
