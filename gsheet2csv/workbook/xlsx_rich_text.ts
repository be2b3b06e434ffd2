import { checkCellLength } from "./errors.ts";

/** Joins the runs of a string, without the reading aids (`<rPh>`) that Japanese text carries. */
export class RichText {
  #text = "";
  #isInText = false;
  #isInReadingAid = false;

  /** Undoes `_x000D_`, the way to write a character that XML cannot hold. */
  static unescape(text: string): string {
    if (!text.includes("_x")) return text;
    return text.replace(/_x([\dA-Fa-f]{4})_/g, (_, hex) => String.fromCharCode(parseInt(hex, 16)));
  }

  open(name: string): void {
    if (name === "t") this.#isInText = !this.#isInReadingAid;
    else if (name === "rPh") this.#isInReadingAid = true;
  }

  text(text: string): void {
    if (this.#isInText) checkCellLength((this.#text += text).length);
  }

  close(name: string): void {
    if (name === "t") this.#isInText = false;
    else if (name === "rPh") this.#isInReadingAid = false;
  }

  /** The string so far. The next one starts empty. */
  take(): string {
    const text = RichText.unescape(this.#text);
    this.#text = "";
    return text;
  }
}
