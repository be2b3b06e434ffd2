// The texts of an xlsx workbook, which its cells refer to by number.
import { matchAt } from "../../internal/match_at.ts";
import type { Archive } from "./archive.ts";
import { checkCount } from "./errors.ts";
import { RichText } from "./xlsx_rich_text.ts";

/** A string with no runs, entities or carriage returns. */
const PLAIN_STRING = /<si><t(?: xml:space="preserve")?>([^<&\r]*)<\/t><\/si>/y;
const PAGE_LENGTH = 256;

/** Joins strings into pages. Each on its own would keep alive the XML that it was cut from. */
export class SharedStrings {
  readonly #pages: { text: string; ends: Uint32Array }[] = [];
  #lastPage: string[] = [];
  #characters = 0;

  add(text: string): void {
    checkCount("characters in its different texts", this.#characters += text.length);
    checkCount("different texts", this.#pages.length * PAGE_LENGTH + this.#lastPage.push(text));
    if (this.#lastPage.length < PAGE_LENGTH) return;
    const ends = new Uint32Array(PAGE_LENGTH);
    this.#lastPage.forEach(({ length }, at) => ends[at] = (ends[at - 1] ?? 0) + length);
    this.#pages.push({ text: this.#lastPage.join(""), ends });
    this.#lastPage = [];
  }

  get(index: number): string | undefined {
    const page = this.#pages[Math.floor(index / PAGE_LENGTH)];
    if (!page) return this.#lastPage[index - this.#pages.length * PAGE_LENGTH];
    const at = index % PAGE_LENGTH;
    const end = page.ends[at];
    return end === undefined ? undefined : page.text.slice(at === 0 ? 0 : page.ends[at - 1], end);
  }
}

export async function readSharedStrings(
  archive: Archive,
  path: string | undefined,
): Promise<SharedStrings> {
  const strings = new SharedStrings();
  if (path === undefined) return strings;
  const richText = new RichText();

  function readPlainStrings(xml: string, at: number): number {
    for (let match; (match = matchAt(PLAIN_STRING, xml, at)); at += match[0].length) {
      strings.add(RichText.unescape(match[1]!));
    }
    return at;
  }

  await archive.readXml(path, {
    open: (name) => richText.open(name),
    text: (text) => richText.text(text),
    close(name): void {
      richText.close(name);
      if (name === "si") strings.add(richText.take());
    },
  }, { element: "si", read: readPlainStrings });
  return strings;
}
