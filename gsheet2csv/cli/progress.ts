import { showsProgress, writeAllSync } from "../../internal/output.ts";

const FIRST_SHOWN_MS = 500;
const INTERVAL_MS = 200;
const CLEAR_LINE = "\r\x1b[K";

/** A line on a terminal that says what is awaited or was read, once the work has taken a moment. */
export class Progress {
  #dueAt = showsProgress() ? performance.now() + FIRST_SHOWN_MS : Infinity;
  #isShown = false;
  #waitTimer: ReturnType<typeof setTimeout> | undefined;

  show(bytes: number): void {
    if (performance.now() < this.#dueAt) return;
    this.#write(`${(bytes / 1e6).toFixed(1)} MB read`);
    this.#dueAt = performance.now() + INTERVAL_MS;
  }

  waitFor(what: string | undefined): void {
    clearTimeout(this.#waitTimer);
    if (what === undefined) return this.clear();
    if (!showsProgress()) return;
    this.#waitTimer = setTimeout(() => this.#write(`waiting for ${what}`), FIRST_SHOWN_MS);
  }

  #write(text: string): void {
    writeAllSync(Deno.stderr, CLEAR_LINE + text);
    this.#isShown = true;
  }

  clear(): void {
    if (this.#isShown) writeAllSync(Deno.stderr, CLEAR_LINE);
    this.#isShown = false;
  }
}
