// Where in the markup each value of a template stands. Escaping is enough only in some places.

/** A value's surroundings, each shown with its value as `_`. */
export type Place =
  | "text" // <p>_</p> or <p title="_">
  | "url" // <a href="_">
  | "code" // <script>_</script> or <a onclick="_">
  | "tag" // <input _>
  | "unquoted"; // <a title=_>

/** Stands for the values before the one whose place is sought. */
const EARLIER_VALUE = "\0";

const MARKUP_START = /<(?:!--|\/?(?:[a-z\0]|$))/i; // <!--, <p or </p
const WHOLE_TAG = /^<(?:"[^"]*"|'[^']*'|[^"'>])*>/; // <a title="1 > 0">
const CODE_TAG = /^<(script|style)[\s>]/i; // <script>
const CLOSED_VALUE = /=\s*(?:"[^"]*"|'[^']*')/g; // ="text"
const OPEN_VALUE = /([^\s=]+)\s*=\s*["'](.*)$/s; // href="/tasks/
const UNQUOTED_VALUE = /=\s*\S*$/; // title=
const CODE_ATTRIBUTE = /^(?:on[a-z]+|srcdoc)$/i; // onclick
const URL_ATTRIBUTE = /^(?:(?:xlink:)?href|src|(?:form)?action|data|poster|cite)$/i; // href

function placeInTag(unfinishedTag: string): Place {
  const rest = unfinishedTag.replace(CLOSED_VALUE, " ");
  const [, attribute, valueSoFar] = OPEN_VALUE.exec(rest) ?? [];
  if (attribute === undefined) return UNQUOTED_VALUE.test(rest) ? "unquoted" : "tag";
  if (CODE_ATTRIBUTE.test(attribute)) return "code";
  const mayBeFirst = valueSoFar!.replaceAll(EARLIER_VALUE, "").trim() === "";
  return mayBeFirst && URL_ATTRIBUTE.test(attribute) ? "url" : "text";
}

function placeAfter(markup: string): Place {
  let rest = markup;
  for (let start; (start = rest.search(MARKUP_START)) !== -1;) {
    rest = rest.slice(start);
    let end: number;
    if (rest.startsWith("<!--")) {
      end = rest.indexOf("-->");
      if (end === -1) return "text";
    } else {
      const tag = WHOLE_TAG.exec(rest)?.[0];
      if (tag === undefined) return placeInTag(rest);
      const element = CODE_TAG.exec(tag)?.[1];
      end = element ? rest.search(new RegExp(`</${element}`, "i")) : tag.length;
      if (end === -1) return "code";
    }
    rest = rest.slice(end);
  }
  return "text";
}

const knownPlaces = new WeakMap<readonly string[], Place[]>();

/** The place of each value between a template's strings. It is worked out once a template. */
export function placesIn(strings: readonly string[]): Place[] {
  let places = knownPlaces.get(strings);
  if (places === undefined) {
    places = strings.slice(1)
      .map((_, index) => placeAfter(strings.slice(0, index + 1).join(EARLIER_VALUE)));
    knownPlaces.set(strings, places);
  }
  return places;
}
