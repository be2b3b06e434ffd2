/** Takes the next piece of a program's output. The bytes may be overwritten once it returns. */
export type Write = (bytes: Uint8Array) => void;

const encoder = new TextEncoder();

/** Gathers small pieces of output into large writes. */
export class OutputBuffer {
  readonly bytes: Uint8Array = new Uint8Array(512 * 1024);
  /** How many of `bytes` are waiting to be written. */
  length = 0;
  readonly #write: Write;

  constructor(write: Write) {
    this.#write = write;
  }

  /** Makes room for this many more bytes, unless the buffer is too small for them. */
  reserve(size: number): boolean {
    if (this.length + size > this.bytes.length) this.flush();
    return size <= this.bytes.length;
  }

  addText(text: string): void {
    for (let rest = text;; this.flush()) {
      const { read, written } = encoder.encodeInto(rest, this.bytes.subarray(this.length));
      this.length += written;
      if (read === rest.length) return;
      rest = rest.slice(read);
    }
  }

  flush(): void {
    const waiting = this.bytes.subarray(0, this.length);
    this.length = 0;
    this.#write(waiting);
  }
}
