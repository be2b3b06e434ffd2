import { escape } from "@std/html/entities";
import { type Place, placesIn } from "./html_places.ts";

/**
 * Markup that is safe to send. {@linkcode html} makes it, and puts it into a page as it is.
 *
 * @example
 * ```ts
 * import { type Html, html } from "@smallops/kit/middleware";
 *
 * const layout = (title: string, body: Html): Html =>
 *   html`<!DOCTYPE html><title>${title}</title><main>${body}</main>`;
 *
 * export const response = layout("Gone", html`<p>This page has moved out.</p>`).toResponse(410);
 * ```
 */
export interface Html {
  /** The markup. */
  toString(): string;
  /** A `text/html` response. `init` may be just the status. */
  toResponse(init?: number | ResponseInit): Response;
}

/**
 * What a template can hold.
 * @internal
 */
export type HtmlValue =
  | string
  | number
  | bigint
  | boolean
  | null
  | undefined
  | URL
  | Html
  | Iterable<HtmlValue>;

class Markup implements Html {
  readonly #text: string;

  constructor(text: string) {
    this.#text = text;
  }

  toString(): string {
    return this.#text;
  }

  toResponse(init: number | ResponseInit = {}): Response {
    const options = typeof init === "number" ? { status: init } : init;
    const headers = new Headers(options.headers);
    if (!headers.has("content-type")) headers.set("content-type", "text/html; charset=utf-8");
    return new Response(this.#text, { ...options, headers });
  }
}

const SCRIPT_URL = /^(?:javascript:|vbscript:|data:(?!image\/(?!svg)))/i; // javascript:alert(1)
const WORD = /^[\w-]*$/; // checked

function refuse(problem: string): never {
  throw new TypeError(`html: ${problem}`);
}

function renderText(text: string, place: Place): string {
  if (place === "code") {
    refuse("text cannot be made safe in a script, a style or onclick; put it in a data- attribute");
  }
  if (place === "tag" && !WORD.test(text)) {
    refuse('inside a tag, text must be one word; write more as html`name="${value}"`');
  }
  return escape(text);
}

function isScriptUrl(url: string): boolean {
  // Browsers skip white space and control characters in a URL's scheme.
  return SCRIPT_URL.test(url.replace(/[\0- ]/g, ""));
}

function render(value: unknown, place: Place): string {
  if (value === undefined || value === null || value === false) return "";
  if (value instanceof Markup) return value.toString();
  if (typeof value === "number") return String(value);
  if (typeof value === "function") refuse("a value is a function; call it");
  if (typeof value !== "object") return renderText(String(value), place);

  if (value instanceof Promise) refuse("a value is a promise; await it");
  if (value instanceof URLSearchParams || !(Symbol.iterator in value)) {
    // An object from JSON, or one with no prototype, has no text of its own.
    const hasText = typeof value.toString === "function" &&
      value.toString !== Object.prototype.toString;
    return hasText ? renderText(String(value), place) : refuse("a value is a plain object");
  }
  return Array.from(value as Iterable<unknown>, (each) => render(each, place)).join("");
}

/**
 * A template tag that escapes its values, so that a user's text stays text. Nested templates and
 * lists of them go in as markup; `undefined`, `null` and `false` give nothing. A `javascript:` link
 * is disarmed. Where escaping cannot help, as in a `<script>` or an attribute without quotes, it
 * throws a `TypeError`.
 *
 * @example
 * ```ts
 * import { type Handler, html } from "@smallops/kit/middleware";
 *
 * const tasks = ["Buy milk", "Learn what <b> does"];
 *
 * export const list: Handler = () =>
 *   html`<ul>${tasks.map((task) => html`<li>${task}</li>`)}</ul>`.toResponse();
 * ```
 */
export function html(strings: TemplateStringsArray, ...values: HtmlValue[]): Html {
  if (!Array.isArray(strings?.raw)) refuse("it is a template tag: write html`…`, not html(…)");
  if (strings.some((each) => each === undefined)) refuse("write a backslash as \\\\");
  let markup = strings[0]!;
  let url = "";
  placesIn(strings).forEach((place, index) => {
    if (place === "unquoted") refuse('an attribute needs quotes, as in title="${value}"');
    const value = values[index];
    const after = strings[index + 1]!;
    let text = render(value, place);
    if (place === "url") {
      // A scheme can come in pieces: from a list, from the next value, or from the template.
      url = (/["']/.test(strings[index]!) ? "" : url) + text;
      if (!(value instanceof Markup) && isScriptUrl(url + after)) text = "about:invalid";
    }
    markup += text + after;
  });
  return new Markup(markup);
}

/**
 * Marks text as markup, so that {@linkcode html} does not escape it. Never give it a user's text.
 *
 * @example
 * ```ts
 * import { html, unsafeHtml } from "@smallops/kit/middleware";
 *
 * const logo = '<svg viewBox="0 0 2 2"><circle cx="1" cy="1" r="1" /></svg>'; // A file of your own.
 * export const header = html`<header>${unsafeHtml(logo)}</header>`;
 * ```
 */
export function unsafeHtml(markup: string): Html {
  return new Markup(String(markup));
}
