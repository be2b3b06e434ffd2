import { refuse } from "./html/refuse.ts";
import { Fragment, Literal, type Part } from "./html/writer.ts";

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

class Markup extends Fragment implements Html {
  toResponse(init: number | ResponseInit = {}): Response {
    const options = typeof init === "number" ? { status: init } : init;
    const headers = new Headers(options.headers);
    if (!headers.has("content-type")) headers.set("content-type", "text/html; charset=utf-8");
    return new Response(this.toString(), { ...options, headers });
  }
}

const knownTemplates = new WeakMap<TemplateStringsArray, Literal[]>();

function literalsOf(strings: TemplateStringsArray): Literal[] {
  let literals = knownTemplates.get(strings);
  if (literals === undefined) {
    if (!Array.isArray(strings?.raw)) refuse("it is a template tag: write html`…`, not html(…)");
    if (strings.some((each) => each === undefined)) refuse("write a backslash as \\\\");
    knownTemplates.set(strings, literals = strings.map((text) => new Literal(text)));
  }
  return literals;
}

/** Adds what a value is now, so that a later change to a list or an object does not show. */
function addValue(parts: Part[], value: unknown): void {
  if (typeof value === "string") {
    // The texts of one list are one value.
    if (typeof parts.at(-1) === "string") parts.push(parts.pop() + value);
    else parts.push(value);
  } else if (typeof value === "number" || typeof value === "bigint" || value instanceof Markup) {
    parts.push(value);
  } else if (value === undefined || value === null || value === false) parts.push(null);
  else if (typeof value === "function") refuse("a value is a function; call it");
  else if (typeof value !== "object") addValue(parts, String(value));
  else if (value instanceof Promise) refuse("a value is a promise; await it");
  else if (Symbol.iterator in value && !(value instanceof URLSearchParams)) {
    for (const item of value as Iterable<unknown>) addValue(parts, item);
    if (parts.at(-1) instanceof Literal) parts.push(null); // An empty list is still a value.
  } else {
    // An object from JSON, or one with no prototype, has no text of its own.
    const hasText = typeof value.toString === "function" &&
      value.toString !== Object.prototype.toString;
    addValue(parts, hasText ? String(value) : refuse("a value is a plain object"));
  }
}

/**
 * A template tag that escapes its values, so that a user's text stays text. Nested templates and
 * lists of them go in as markup; `undefined`, `null` and `false` give nothing. Each value is checked
 * in the place where it finally lands: a `javascript:` link is disarmed, and where escaping cannot
 * help, as in a `<script>` or an attribute without quotes, it throws a `TypeError`.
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
  const literals = literalsOf(strings);
  const parts: Part[] = [literals[0]!];
  for (let index = 1; index < literals.length; index++) {
    addValue(parts, values[index - 1]);
    parts.push(literals[index]!);
  }
  return new Markup(parts);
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
  return new Markup([new Literal(String(markup))]);
}
