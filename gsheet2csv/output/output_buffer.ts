/** Takes the next piece of a program's output. The bytes may be overwritten once it returns. */
export type Write = (bytes: Uint8Array) => void;

/** What a converter tells when it has written all. */
export interface Converted {
  /** Whether anything stood below the header. */
  hasData: boolean;
}

/** Encoding less at a time is slow, and holding more makes the heap grow. */
const TEXT_BATCH = 2048;

const encoder = new TextEncoder();

/** Gathers small pieces of output into large writes. */
export class OutputBuffer {
  readonly bytes: Uint8Array = new Uint8Array(256 * 1024);
  /** How many of `bytes` are waiting to be written. */
  length = 0;
  /** Follows those bytes, once it is encoded. */
  #text = "";
  readonly #write: Write;

  constructor(write: Write) {
    this.#write = write;
  }

  addText(text: string): void {
    this.#text += text;
    if (this.#text.length >= TEXT_BATCH) this.#encodeText();
  }

  /** Gets ready for this many bytes to be stored at `length`, unless they cannot fit. */
  reserve(size: number): boolean {
    this.#encodeText();
    if (this.length + size > this.bytes.length) this.#writeBytes();
    return size <= this.bytes.length;
  }

  flush(): void {
    this.#encodeText();
    this.#writeBytes();
  }

  #encodeText(): void {
    while (this.#text !== "") {
      const { read, written } = encoder.encodeInto(this.#text, this.bytes.subarray(this.length));
      this.length += written;
      this.#text = this.#text.slice(read);
      if (this.#text !== "") this.#writeBytes();
    }
  }

  #writeBytes(): void {
    this.#write(this.bytes.subarray(0, this.length));
    this.length = 0;
  }
}
