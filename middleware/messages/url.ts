/** Stands before each value while the path is checked. No encoded value has it. */
const VALUE_MARK = "\0";
const PATH = /^[^?#]*/; // /tasks, of /tasks?page=2
const SEGMENT = /[^/\\]+/g;
const DOT_SEGMENT = /^(?:\.|%2e){1,2}$/i; // . or .., which a browser also reads in %2E%2E
const EMPTY_FIRST_SEGMENT = /^[/\\]?(?=\0+[/\\])/; // /${""}/other.example

function encodeValue(value: unknown): string {
  if (["string", "number", "bigint", "boolean"].includes(typeof value)) {
    return encodeURIComponent(String(value).toWellFormed());
  }
  const kind = value === null ? "null" : typeof value;
  throw new TypeError(`url: a value is text, a number or a boolean, not ${kind}`);
}

/** No spelling of `..` stays in a path, so it becomes the text `%2E%2E`. */
function disarmDots(segment: string): string {
  const text = segment.replaceAll(VALUE_MARK, "");
  const isFromValue = text !== segment;
  return isFromValue && DOT_SEGMENT.test(text) ? text.replace(/\.|%2e/gi, "%252E") : segment;
}

/**
 * A template tag for a link. It encodes each value as `encodeURIComponent` does, and gives a string.
 * No value can climb the path or lead to another host: a segment of `..` reaches the server as the
 * text `%2E%2E`.
 *
 * @example
 * ```ts
 * import { html, url } from "@smallops/kit/middleware";
 *
 * const [tag, text] = ["c/c++", "salt & pepper"];
 * const link = url`/t/${tag}?q=${text}`; // /t/c%2Fc%2B%2B?q=salt%20%26%20pepper
 * export const anchor = html`<a href="${link}">${tag}</a>`;
 * ```
 */
export function url(
  strings: TemplateStringsArray,
  ...values: (string | number | bigint | boolean)[]
): string {
  if (!Array.isArray(strings?.raw)) {
    throw new TypeError("url: it is a template tag: write url`…`, not url(…)");
  }
  return String.raw({ raw: strings }, ...values.map((value) => VALUE_MARK + encodeValue(value)))
    .replace(PATH, (path) => path.replace(SEGMENT, disarmDots))
    .replace(EMPTY_FIRST_SEGMENT, "$&./")
    .replaceAll(VALUE_MARK, "");
}
