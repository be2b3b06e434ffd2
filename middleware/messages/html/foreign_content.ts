// The elements that are open inside <svg> or <math>, where a browser reads <script>, <style> and
// <![CDATA[ by other rules. Only well-nested markup is followed; after any other, both rules apply.

/** From the outermost `<svg>` or `<math>` inwards, each as `namespace:name`. Empty in plain HTML. */
export type OpenElements = readonly string[];

/** Whose rules hold for the next tag. */
export type Namespace = "html" | "svg" | "math" | "unknown";

const UNKNOWN: OpenElements = ["unknown:"];

const HOLDS_HTML = /^(?:svg:(?:foreignobject|desc|title)|math:(?:m[inos]|mtext))$/;
const HOLDS_CODE = /:(script|style)$/;
const VOID = /^(?:area|base|br|embed|hr|img|input|link|meta|source|track|wbr)$/;
/** Start tags that end foreign content, or may. */
const BREAKS_OUT = new Set(
  `annotation-xml b big blockquote body br center code dd div dl dt em embed font h1 h2 h3 h4 h5 h6
  head hr i img li listing menu meta nobr ol p pre ruby s small span strike strong sub sup table tt
  u ul var`.split(/\s+/),
);
/** Start tags that the HTML inside foreign content may drop, or that may close what is around it. */
const UNPREDICTABLE =
  /^(?:body|caption|col|colgroup|frame|frameset|head|html|image|malignmark|mglyph|t[dhr]|tbody|tfoot|thead)$/;

export function namespaceIn(open: OpenElements): Namespace {
  const current = open.at(-1);
  if (current === undefined || HOLDS_HTML.test(current)) return "html";
  return current.slice(0, current.indexOf(":")) as Namespace;
}

export function isSurelyForeign(open: OpenElements): boolean {
  const namespace = namespaceIn(open);
  return namespace === "svg" || namespace === "math";
}

/** `script` or `style`, if that is the innermost element. */
export function openCodeElement(open: OpenElements): string | undefined {
  return open.length === 0 ? undefined : HOLDS_CODE.exec(open.at(-1)!)?.[1];
}

export function afterStartTag(
  open: OpenElements,
  name: string,
  isSelfClosing: boolean,
): OpenElements {
  const namespace = namespaceIn(open);
  if (namespace === "unknown") {
    return HOLDS_CODE.test(`:${name}`) ? [...open, `unknown:${name}`] : open;
  }
  if (namespace !== "html") {
    if (BREAKS_OUT.has(name)) return UNKNOWN;
    return isSelfClosing ? open : [...open, `${namespace}:${name}`];
  }
  if (name === "svg" || name === "math") return isSelfClosing ? open : [...open, `${name}:${name}`];
  if (open.length === 0 || VOID.test(name)) return open;
  const isCellOfOwnTable = open.includes("html:table") && name.startsWith("t");
  return UNPREDICTABLE.test(name) && !isCellOfOwnTable ? UNKNOWN : [...open, `html:${name}`];
}

export function afterEndTag(open: OpenElements, name: string): OpenElements {
  if (open.length === 0) return open;
  const index = open.findLastIndex((each) => each.endsWith(`:${name}`));
  // A foreign element may be left unclosed, as in <svg><path></svg>.
  const skipsHtml = open.slice(index + 1).some((each) => each.startsWith("html:"));
  return index === -1 || skipsHtml ? UNKNOWN : open.slice(0, index);
}
