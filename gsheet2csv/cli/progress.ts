import { showsProgress, writeAllSync } from "../../internal/output.ts";

const FIRST_SHOWN_MS = 500;
const INTERVAL_MS = 200;
const CLEAR_LINE = "\r\x1b[K";

/** A line on a terminal that counts what was read, once the work has taken a moment. */
export class Progress {
  #dueAt = showsProgress() ? performance.now() + FIRST_SHOWN_MS : Infinity;
  #isShown = false;

  show(bytes: number): void {
    if (performance.now() < this.#dueAt) return;
    writeAllSync(Deno.stderr, `${CLEAR_LINE}${(bytes / 1e6).toFixed(1)} MB read`);
    this.#isShown = true;
    this.#dueAt = performance.now() + INTERVAL_MS;
  }

  clear(): void {
    if (this.#isShown) writeAllSync(Deno.stderr, CLEAR_LINE);
    this.#isShown = false;
  }
}
