// Joins a template's text and its values, and checks each value in the place where it lands.
import { escape } from "@std/html/entities";
import type { AttributeValue } from "./attribute_value.ts";
import { HtmlContext, type Place } from "./context.ts";
import { guardExpression, guardTrigger } from "./expressions.ts";
import { refuse } from "./refuse.ts";
import { guardStyle } from "./styles.ts";
import { guardAnimation, guardScriptUrl, guardUrl } from "./urls.ts";

/** `null` is a value that gives nothing. */
export type Value = string | number | bigint | null;
export type Part = Literal | Fragment | Value;

/** Markup that the programmer wrote. */
export class Literal {
  readonly text: string;
  #endFromBody: HtmlContext | undefined;
  #otherEnds: WeakMap<HtmlContext, HtmlContext> | undefined;

  constructor(text: string) {
    this.text = text;
  }

  endFrom(start: HtmlContext): HtmlContext {
    if (start === HtmlContext.BODY) return this.#endFromBody ??= start.afterLiteral(this.text);
    let end = (this.#otherEnds ??= new WeakMap()).get(start);
    if (end === undefined) this.#otherEnds.set(start, end = start.afterLiteral(this.text));
    return end;
  }
}

/** A template with its values. It keeps them, to be written anew if it lands inside a tag or such. */
export class Fragment {
  readonly #parts: readonly Part[];
  readonly #text: string;
  readonly #end: HtmlContext;

  constructor(parts: readonly Part[]) {
    const writer = new Writer();
    for (const part of parts) {
      if (part instanceof Fragment) part.#writeTo(writer);
      else writer.write(part, false);
    }
    this.#parts = parts;
    this.#end = writer.context;
    this.#text = writer.finish();
  }

  toString(): string {
    return this.#text;
  }

  /** It uses no recursion, as a loop can nest fragments many thousands deep. */
  #writeTo(writer: Writer): void {
    const { BODY } = HtmlContext;
    const stack: Part[] = [this];
    for (let part; (part = stack.pop()) !== undefined;) {
      if (!(part instanceof Fragment)) writer.write(part, true);
      else if (writer.context === BODY && part.#end === BODY) writer.text += part.#text;
      else for (let index = part.#parts.length; index--;) stack.push(part.#parts[index] as Part);
    }
  }
}

/** An attribute that is more than text. Its values are held back until it is whole. */
interface OpenAttribute extends AttributeValue {
  context: HtmlContext;
}

const GUARDS: Partial<Record<Place, (attribute: AttributeValue) => void>> = {
  url: (attribute) => guardUrl(attribute, false),
  mediaUrl: (attribute) => guardUrl(attribute, true),
  scriptUrl: guardScriptUrl,
  animation: guardAnimation,
  style: guardStyle,
  expression: guardExpression,
  trigger: guardTrigger,
};

const SPECIAL = /[&<>"']/;
/** It has a bound, as the tokenizer looks at a name again with each letter. */
const WORD = /^[\w-]{0,200}$/; // checked
/** The end of a value that a `>` in the template would make the end of a comment or of CDATA. */
const STARTS_CLOSER = /[\]-]$|(?<=^|-)!$/;

function escapeValue(value: Value): string {
  if (typeof value !== "string") return value === null ? "" : String(value);
  return SPECIAL.test(value) ? escape(value) : value;
}

/** A value outside the attributes that are judged whole, and outside plain text. */
function renderIn(place: Place, value: Value, isNested: boolean): string {
  const isText = typeof value === "string";
  // html`colspan=${2}` is harmless, but a whole tag with no quotes is a habit to break at once.
  if (place === "unquoted" && (isText || value === null || !isNested)) {
    refuse('an attribute needs quotes, as in title="${value}"');
  }
  if (!isText) return escapeValue(value);
  if (place === "code") {
    refuse("text cannot be made safe in a script, a style or onclick; put it in a data- attribute");
  }
  if (place === "unknown") {
    refuse(
      "browsers may read the markup before a value in more than one way; close each tag and " +
        "comment, and write < as &lt; in <textarea>, <title> and <svg>",
    );
  }
  if (place === "tag" && !WORD.test(value)) {
    refuse('inside a tag, text must be one word; write more as html`name="${value}"`');
  }
  const text = escapeValue(value);
  return place === "comment" ? text.replace(STARTS_CLOSER, (c) => `&#${c.charCodeAt(0)};`) : text;
}

class Writer {
  text = "";
  context: HtmlContext = HtmlContext.BODY;
  #attribute: OpenAttribute | undefined;

  write(part: Literal | Value, isNested: boolean): void {
    if (part instanceof Literal) return this.#writeLiteral(part);
    const { place } = this.context;
    if (place === "text") this.text += escapeValue(part);
    else if (this.#attribute && place !== "unknown") {
      this.#attribute.hasText ||= typeof part === "string";
      this.#attribute.values.push(escapeValue(part));
      this.#attribute.literals.push("");
    } else {
      const text = renderIn(place, part, isNested);
      this.#closeAttribute();
      this.text += text;
      if (text !== "") this.context = this.context.afterValue(text);
    }
  }

  finish(): string {
    this.#closeAttribute();
    return this.text;
  }

  #writeLiteral(literal: Literal): void {
    let { text } = literal;
    const context = this.context = literal.endFrom(this.context);
    if (this.#attribute) {
      const { literals, values, context: { quote } } = this.#attribute;
      const end = text.indexOf(quote);
      const inside = end === -1 ? text : text.slice(0, end);
      literals[values.length] += inside;
      if (values.length === 0) this.text += inside;
      if (end === -1) return;
      this.#closeAttribute();
      text = text.slice(end);
    }
    this.text += text;
    if (context.quote !== "") {
      const start = text.slice(text.lastIndexOf(context.quote) + 1);
      this.#attribute = { context, literals: [start], values: [], hasText: false };
    }
  }

  #closeAttribute(): void {
    const attribute = this.#attribute;
    this.#attribute = undefined;
    if (!attribute?.values.length) return;
    GUARDS[attribute.context.place]?.(attribute);
    attribute.values.forEach((value, index) => this.text += value + attribute.literals[index + 1]!);
  }
}
