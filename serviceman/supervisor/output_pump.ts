// Passing a program's output on in whole lines, so that those of two pipes never mix.
import { concat } from "@std/bytes/concat";
import { delayUnlessAborted } from "../os/wait.ts";

const BUFFER_BYTES = 64 * 1024;
/** How long the start of a line waits for its end. */
const LINE_WAIT_MS = 500;
const NEWLINE = 0x0a;
const NOTHING = new Uint8Array();

/** `bytes` is valid only during the call. A promise holds the program back until it resolves. */
type Consumer = (bytes: Uint8Array) => unknown;

export class OutputPump {
  readonly done: Promise<void>;
  readonly #reader: ReadableStreamBYOBReader;
  readonly #consume: Consumer;
  readonly #finished = new AbortController();
  #lineStart: Uint8Array = NOTHING;
  #flushes = 0;
  #isWatchingLine = false;
  #isHurried = false;
  /** Set while the consumer holds the program back. */
  #resume: (() => void) | undefined;

  constructor(stream: ReadableStream<Uint8Array>, consume: Consumer) {
    this.#reader = stream.getReader({ mode: "byob" });
    this.#consume = consume;
    this.done = this.#copy();
  }

  /** Waits for the consumer no more, since a program that is held back cannot stop. */
  hurry(): void {
    this.#isHurried = true;
    this.#resume?.();
  }

  cancel(): Promise<void> {
    return this.#reader.cancel();
  }

  /** With one buffer for all reads, memory does not grow with the output. */
  async #copy(): Promise<void> {
    for (let buffer = new ArrayBuffer(BUFFER_BYTES);;) {
      const { value, done } = await this.#reader.read(new Uint8Array(buffer));
      if (done) break;
      const consumed = this.#take(value);
      if (consumed instanceof Promise && !this.#isHurried) {
        await new Promise<void>((resume) => consumed.then(this.#resume = resume, () => resume()));
        this.#resume = undefined;
      }
      buffer = value.buffer;
    }
    this.#flush();
    this.#finished.abort();
  }

  #take(bytes: Uint8Array): unknown {
    const isOverlong = this.#lineStart.length + bytes.length >= BUFFER_BYTES;
    const end = bytes.lastIndexOf(NEWLINE) + 1 || (isOverlong ? bytes.length : 0);
    let consumed: unknown;
    if (end > 0) {
      this.#flush();
      consumed = this.#consume(bytes.subarray(0, end));
    }
    if (end < bytes.length) {
      this.#lineStart = concat([this.#lineStart, bytes.subarray(end)]);
      if (!this.#isWatchingLine) this.#watchLine();
    }
    return consumed;
  }

  /** Passes on a line that does not end, such as a prompt. */
  async #watchLine(): Promise<void> {
    this.#isWatchingLine = true;
    while (this.#lineStart.length > 0) {
      const flushes = this.#flushes;
      await delayUnlessAborted(LINE_WAIT_MS, this.#finished.signal);
      if (flushes === this.#flushes && !this.#resume) this.#flush();
    }
    this.#isWatchingLine = false;
  }

  #flush(): void {
    this.#flushes++;
    if (this.#lineStart.length > 0) this.#consume(this.#lineStart);
    this.#lineStart = NOTHING;
  }
}
