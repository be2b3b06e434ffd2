// deno-fmt-ignore-file
// Holds the tag against a standard parser: whatever the values, a page keeps its structure.
import { assert, assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { parse } from "parse5";
import { html, unsafeHtml } from "../../mod.ts";

const RUNS = { seed: Number(Deno.env.get("HTML_SEED") ?? 18), numRuns: Number(Deno.env.get("HTML_RUNS") ?? 4000) };
const SITE = "https://site.test/folder/";
/** Each value is this word at first, and a hostile one holds it, so that it can be found. */
const MARK = "zq";
const VALUE = Symbol("value");

const HOSTILE = [
  `"><img src=x onerror=zq>`, `'><img src=x onerror=zq>`, `" onclick="zq`, "zq onclick=zq", "zq/onclick=zq",
  "</script><script>zq", "</textarea><b>zq", "</title><b>zq", "/title zq", "--><b>zq", "zq--", "zq--!", "zq]]",
  "]]><b>zq", "<!--zq", "zq\\", "zq\0", "javascript:zq", " JaVa\tScript:zq", "avascript:zq", "script:zq",
  "colon;zq", "#106;avascript:zq", "data:text/html,zq", "0;javascript:zq", "/zq.example", "\\zq.example",
  "\t/zq.example", ".zq.example", "@zq.example", "zq;position:fixed", "zq);top:0;(", "zq');top:0;('",
];
const NAMES = ["", "a", "-", "script", "cript", "style", "textarea", "title", "svg", "onclick", "click", "href", "srcdoc"];

/** Markup in pieces. Whole elements are frequent, so that many pages get deep. */
const LOOSE = [
  "<", ">", "</", "/", "/>", " ", "\n", "=", '"', "'", "a", "-", "--", "!", "&", "<!--", "-->", "--!>", "<!-->",
  "<!", "<?", "<![CDATA[", "]]>", "<a ", "<b", "<script/>", "<style/>", "<title/>", "<svg/>", "</scripts>", "</SCRIPT ",
  "<script", "</p>", "<br>", "<font color=a>", "<td>", "<plaintext>", "href=", 'href="', "onclick='", 'title="', 'class="a"/',
];
const ELEMENTS = [
  "p", "a", "g", "table", "template", "script", "script", "style", "textarea", "title", "noscript", "xmp", "iframe",
  "noembed", "svg", "svg", "math", "foreignObject", "desc", "mi", "annotation-xml",
];
const ATTRIBUTES = ["title", "href", "HREF", "src", "xlink:href", "onclick", "srcdoc", "style", "@click", "to"];
const STARTS = ["", "", "/", "j", "java", "javascript:", "javascript&", "&", "https://site.test", "color:", "top:url(", "top:url('"];

const { pieces } = fc.letrec((tie) => {
  const some = fc.array(tie("piece"), { maxLength: 3 }).map((each) => each.flat());
  const inValue = fc.constantFrom([VALUE], [VALUE], [VALUE, VALUE], [VALUE, "/", VALUE], [[VALUE]], [{ list: [VALUE, [VALUE]] }]);
  const attribute = fc.tuple(fc.constantFrom(...ATTRIBUTES), fc.constantFrom('"', "'"), fc.constantFrom(...STARTS), inValue, fc.boolean())
    .map(([name, quote, start, value, isFragment]) => {
      const whole = [`${name}=${quote}${start}`, ...value, quote];
      return isFragment ? [" ", whole] : [" ", ...whole];
    });
  return {
    piece: fc.oneof(
      { maxDepth: 5 },
      { weight: 2, arbitrary: fc.constant([VALUE]) },
      { weight: 4, arbitrary: fc.constantFrom(...LOOSE).map((text) => [text]) },
      { weight: 1, arbitrary: fc.constantFrom(...ELEMENTS).chain((name) => fc.constantFrom([`<${name}>`], [`</${name}>`])) },
      { weight: 2, arbitrary: fc.tuple(fc.constantFrom("a", "set", "script"), attribute).map(([name, each]) => [`<${name}`, ...each, `></${name}>`]) },
      { weight: 4, arbitrary: fc.tuple(fc.constantFrom(...ELEMENTS), some).map(([name, inner]) => [`<${name}>`, ...inner, `</${name}>`]) },
      { weight: 1, arbitrary: some.map((inner) => [inner]) },
      { weight: 1, arbitrary: fc.tuple(some, some).map((list) => [{ list }]) },
      { weight: 1, arbitrary: fc.constantFrom(...LOOSE).map((unsafe) => [{ unsafe }]) },
    ),
    pieces: fc.array(tie("piece"), { minLength: 1, maxLength: 6 }).map((each) => each.flat()),
  };
});

/** Calls the tag. An array among the pieces is a fragment. */
function build(pieces, nextValue) {
  const [strings, values] = [[""], []];
  const toValue = (piece) =>
    piece === VALUE ? nextValue()
    : Array.isArray(piece) ? build(piece, nextValue)
    : piece.list?.map(toValue) ?? unsafeHtml(piece.unsafe);
  for (const piece of pieces) {
    if (typeof piece === "string") strings.push(strings.pop() + piece);
    else values.push(toValue(piece)), strings.push("");
  }
  return html(Object.assign(strings, { raw: strings }), ...values);
}

/** The page, or nothing if the tag refuses it. */
function render(pieces, values) {
  let count = 0;
  try {
    return String(build(pieces, () => values[count++ % values.length]));
  } catch (error) {
    if (!error.message.startsWith("html: ")) throw error;
  }
}

function* nodesOf(node) {
  yield node;
  for (const child of (node.content ?? node).childNodes ?? []) yield* nodesOf(child);
}

const parseBothWays = (page) => [true, false].flatMap((scriptingEnabled) => [...nodesOf(parse(page, { scriptingEnabled }))]);

function structureOf(page) {
  return parseBothWays(page).filter(({ nodeName }) => nodeName !== "#text")
    .map(({ nodeName, parentNode, attrs = [] }) => `${parentNode?.nodeName} > ${nodeName} ${attrs.map(({ name }) => name)}`);
}

/** The places where a browser would run a value's text. */
function codeIn(page) {
  return parseBothWays(page).flatMap(({ nodeName, parentNode, value, attrs = [] }) => {
    if (nodeName === "#text") return /^(script|style)$/.test(parentNode.nodeName) ? [value] : [];
    const isScript = (url) => /^(javascript|data):$/.test(URL.parse(url, SITE)?.protocol);
    return attrs.filter(({ name, value }) =>
      /^(onclick|srcdoc|@click)$/.test(name) || (/^(href|src)$/.test(name) && isScript(value)) ||
      (nodeName === "set" && name === "to" && value.split(";").some(isScript))
    ).map(({ value }) => value);
  }).filter((code) => code.includes(MARK));
}

Deno.test("whatever the values, a page has the elements and attributes that it has with harmless ones", async () => {
  let compared = 0;
  await fc.assert(fc.property(pieces, fc.array(fc.constantFrom(...HOSTILE), { minLength: 1, maxLength: 4 }), (pieces, values) => {
    // zq-- is a word, which may become a name, so its harmless twin is a name of its own too.
    const harmless = render(pieces, values.map((value) => value === "zq--" ? "zq__" : MARK));
    const hostile = render(pieces, values);
    if (harmless !== undefined) assertEquals(codeIn(harmless), [], harmless);
    if (harmless === undefined || hostile === undefined) return;
    assertEquals(codeIn(hostile), [], hostile);
    assertEquals(structureOf(hostile).map((each) => each.replaceAll("zq--", "zq__")), structureOf(harmless), hostile);
    if (hostile !== harmless) compared++;
  }), RUNS);
  assert(compared > RUNS.numRuns / 8, `only ${compared} pages with values were compared`);
});

Deno.test("whatever names the values give, no later value becomes code", async () => {
  const named = fc.constantFrom(["<", VALUE, ">"], ["<s", VALUE, ">"], ["</", VALUE, ">"], ["<a ", VALUE, '="'], ["<a on", VALUE, '="'], ["<a ", VALUE, " href='"]);
  await fc.assert(fc.property(named, fc.constantFrom(...NAMES), pieces, fc.constantFrom(MARK, ...HOSTILE), (start, name, rest, value) => {
    const page = render([...start, ...rest, `"'>`], [name, ...Array(99).fill(value)]);
    if (page !== undefined) assertEquals(codeIn(page), [], page);
  }), { ...RUNS, numRuns: RUNS.numRuns / 2 });
});

const joined = (...parts) => fc.array(fc.constantFrom(...parts), { maxLength: 4 }).map((each) => each.join(""));
const attributeOf = (page) => [...nodesOf(parse(page))].find(({ attrs }) => attrs?.length).attrs[0].value;

Deno.test("whatever the values, a URL stays on the host that its template names", async () => {
  const text = joined("/", "\\", "\t", " ", ".", "..", ":", "@", "#", "?", "&", "sol;", "%2e", "\x7f", "ttps:", "evil.example", "1");
  const templates = fc.constantFrom(
    ["/", "", ""], ["/", "/", ""], ["/&", "", ""], ["h", "", ""], ["./", "", ""], ["\\", "", ""], ["https://site.test", "", ""],
    ["//site.test:", "", "/"], ["https://", ".site.test", ""], ["https://", "@site.test/", ""], ["https:&#47;/site.test", "", ""],
  );
  await fc.assert(fc.property(templates, text, text, ([start, middle, end], first, second) => {
    const page = render([`<a href="${start}`, VALUE, middle, VALUE, `${end}">`], [first, second]);
    const url = URL.parse(attributeOf(page), SITE);
    assert(!url || /(^|\.)site\.test$/.test(url.hostname) || url.href.includes("about:invalid") && url.host === "", page);
  }), RUNS);
});
