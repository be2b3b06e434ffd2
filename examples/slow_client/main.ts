// Why a lock must be free before a response is written. Two servers count visits under a lock and
// send a large page. At each, one client never reads, and a second one is timed.
import { exclusive, type Handler } from "@smallops/kit/middleware";

/** Far more than the sockets' buffers hold, so a write has to wait for the reader. */
const PAGE_CHUNKS = 64;
const CHUNK = new Uint8Array(1024 * 1024);
const STALL_MS = 2_000;

let visits = 0;

async function writePage(body: WritableStream<Uint8Array>, visit: number): Promise<void> {
  const writer = body.getWriter();
  try {
    await writer.write(new TextEncoder().encode(`visit ${visit}\n`));
    for (let sent = 0; sent < PAGE_CHUNKS; sent++) await writer.write(CHUNK);
    await writer.close();
  } catch {
    // The client left.
  }
}

/** Wrong: the lock is held until the client has taken the last byte. */
const lockAroundWrite: Handler = () => {
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  exclusive("wrong", () => writePage(writable, ++visits));
  return new Response(readable);
};

/** Right: the lock covers the counter, and the page is written from its result. */
const lockAroundCounter: Handler = async () => {
  const visit = await exclusive("right", () => ++visits);
  const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>();
  writePage(writable, visit);
  return new Response(readable);
};

/** Asks for the page, waits for its start, and reads no further. */
async function beginReading(port: number): Promise<Deno.Conn> {
  const connection = await Deno.connect({ hostname: "127.0.0.1", port });
  await connection.write(new TextEncoder().encode("GET / HTTP/1.1\r\nHost: localhost\r\n\r\n"));
  const buffer = new Uint8Array(256);
  for (let seen = ""; !seen.includes("visit");) {
    const length = await connection.read(buffer);
    if (length === null) throw new Error("the server hung up");
    seen += new TextDecoder().decode(buffer.subarray(0, length));
  }
  return connection;
}

/** How long a second client waits for the page's start while the first one stalls. */
async function waitBesideSlowClient(handler: Handler): Promise<number> {
  const { addr } = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen(): void {} }, handler);
  const slow = await beginReading(addr.port);
  const start = performance.now();
  setTimeout(() => slow.close(), STALL_MS);
  using _other = await beginReading(addr.port);
  return Math.round(performance.now() - start);
}

console.log(`One client stops reading, and hangs up after ${STALL_MS} ms. Another client waits:`);
console.log(`  lock around the write:   ${await waitBesideSlowClient(lockAroundWrite)} ms`);
console.log(`  lock around the counter: ${await waitBesideSlowClient(lockAroundCounter)} ms`);
Deno.exit();
