// Where in a page the next value would stand, by every way in which a browser may have read it.
import { type AttributeKind, attributeKind } from "./attributes.ts";
import { openCodeElement } from "./foreign_content.ts";
import { read, type Reading, START } from "./tokenizer.ts";

/** Each is shown with its value as `_`. */
export type Place =
  | AttributeKind // "text" is also <p>_</p>, and "code" <script>_</script>
  | "comment" // <!-- _ -->
  | "tag" // <input _>
  | "unquoted" // <a title=_>
  | "unknown";

/** Names from values could make contexts without end. */
const MOST_KEPT = 2000;

function placeIn({ state, tag, attribute, partial, foreign }: Reading): Place {
  if (state === "lost" || state === "markupDeclaration") return "unknown";
  if (tag === "script" && state.startsWith("script") || openCodeElement(foreign)) return "code";
  switch (state) {
    case "data":
    case "bogusComment":
      return "text";
    case "rawText":
      return tag === "style" ? "code" : partial === "" ? "text" : "tag";
    case "comment":
    case "cdata":
      return "comment";
    case "quotedValue":
      return attributeKind(tag, attribute);
    case "beforeAttributeValue":
    case "unquotedValue":
      return "unquoted";
    default:
      return "tag";
  }
}

/** It never changes, and equal ones are one object, so that a template's text is read only once. */
export class HtmlContext {
  static readonly #kept = new Map<string, HtmlContext>();
  /** The start of a page, and the text between its elements. */
  static readonly BODY: HtmlContext = new HtmlContext([START]);

  readonly place: Place;
  /** The quote that ends the attribute, in one whose value is more than text. */
  readonly quote: string;
  readonly #readings: readonly Reading[];
  #lastValue: { text: string; end: HtmlContext } | undefined;

  private constructor(readings: readonly Reading[]) {
    // What is safe in any other place is safe as text, so text gives way.
    const [first, ...others] = readings.filter((each) => placeIn(each) !== "text");
    const place = first ? placeIn(first) : "text";
    const agree = others.every((each) => placeIn(each) === place && each.quote === first!.quote);
    this.place = agree ? place : "unknown";
    this.quote = agree && first && place !== "code" ? first.quote : "";
    this.#readings = agree ? readings : [{ ...START, state: "lost" }];
  }

  afterLiteral(text: string): HtmlContext {
    return HtmlContext.#of(read(this.#readings, text, false));
  }

  /** It remembers the last one, which is mostly the next one too, as `checked` is. */
  afterValue(text: string): HtmlContext {
    if (this.#lastValue?.text !== text) {
      this.#lastValue = { text, end: HtmlContext.#of(read(this.#readings, text, true)) };
    }
    return this.#lastValue.end;
  }

  static #of(readings: Reading[]): HtmlContext {
    const [{ state, foreign }] = readings as [Reading];
    if (readings.length === 1 && state === "data" && foreign.length === 0) return HtmlContext.BODY;

    const kept = HtmlContext.#kept;
    const key = JSON.stringify(readings);
    if (kept.size >= MOST_KEPT) kept.clear();
    if (!kept.has(key)) kept.set(key, new HtmlContext(readings));
    return kept.get(key)!;
  }
}
