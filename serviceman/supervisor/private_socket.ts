// The socket of one process: its own, or that of a relay to its port.
import { statIfReadable } from "../os/files.ts";
import { countConnections } from "./process_table.ts";
import { freePort, Relay } from "./relay.ts";
import type { ProgramSetup } from "./setup.ts";
import { DRAINS_SUFFIX, type PublicSocket } from "./socket.ts";

export class PrivateSocket {
  readonly path: string;
  /** What tells the program where to listen. */
  readonly variables: Record<string, string>;
  readonly #publicSocket: PublicSocket;
  readonly #setup: ProgramSetup;
  readonly #relay: Relay | undefined;

  constructor(publicSocket: PublicSocket, setup: ProgramSetup) {
    this.#publicSocket = publicSocket;
    this.#setup = setup;
    this.path = publicSocket.reserve();
    if (setup.portEnv) {
      const port = freePort();
      this.#relay = new Relay(publicSocket.listen(this.path), port);
      this.variables = { [setup.portEnv]: `${port}` };
    } else {
      this.variables = { SOCKET: this.path, DENO_SERVE_ADDRESS: `unix:${this.path}` };
    }
  }

  get exists(): boolean {
    return statIfReadable(this.path) !== undefined;
  }

  /** Whether the program finishes its requests after SIGTERM, by its own word or its settings. */
  get drainsItself(): boolean {
    return !!this.#setup.drains || statIfReadable(this.path + DRAINS_SUFFIX) !== undefined;
  }

  /** Whether no connection is open or queued. Also true where the system does not tell. */
  isIdle(): boolean {
    if (this.#relay) return this.#relay.connections === 0;
    // Linux gives its table in pieces, and may leave a line out if it changes between two.
    return countConnections(this.path) === 0 && countConnections(this.path) === 0;
  }

  /** Has the public socket lead here, and no longer to `previous`. */
  takeOver(previous?: PrivateSocket): void {
    this.#publicSocket.pointAt(this.path);
    if (previous && previous.#relay) previous.#relay.endsKeepAlive = true;
    if (this.#relay) this.#relay.endsKeepAlive = false;
  }

  connectToProgram(): Promise<Deno.Conn> {
    const { otherUser } = this.#setup;
    const notFound = (): Promise<never> => Promise.reject(new Deno.errors.NotFound());
    if (this.#relay) return this.exists ? this.#relay.connectToProgram() : notFound();
    // Through a link, the user could have root talk to any socket there is.
    if (otherUser && statIfReadable(this.path)?.uid !== otherUser.uid) return notFound();
    return Deno.connect({ transport: "unix", path: this.path });
  }

  async close(): Promise<void> {
    await this.#relay?.close();
    this.#publicSocket.release(this.path);
  }
}
