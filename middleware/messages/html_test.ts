// deno-fmt-ignore-file
import { assertEquals, assertThrows } from "@std/assert";
import { html, unsafeHtml } from "../mod.ts";

const AWKWARD = `<b a="1" c='2'>&amp;`;
const ESCAPED = "&lt;b a=&quot;1&quot; c=&#39;2&#39;&gt;&amp;amp;";

Deno.test("html escapes text in elements, attributes and comments, once", () => {
  const cases = [
    [html`<p>${AWKWARD}</p>`, `<p>${ESCAPED}</p>`],
    [html`<p title="1 > 0, it's ${AWKWARD}">`, `<p title="1 > 0, it's ${ESCAPED}">`],
    [html`<p title='${AWKWARD}'>${AWKWARD}`, `<p title='${ESCAPED}'>${ESCAPED}`],
    [html`<!-- it's <a -->${AWKWARD}<!-- ${"-->"}`, `<!-- it's <a -->${ESCAPED}<!-- --&gt;`],
    [html`<script>a <b; '</script>1 < 2 = ${AWKWARD}`, `<script>a <b; '</script>1 < 2 = ${ESCAPED}`],
    [html`<p>${html`<i>${AWKWARD}</i>`}</p>`, `<p><i>${ESCAPED}</i></p>`],
    [html`${{ toString: () => AWKWARD }}`, ESCAPED],
    [html`${unsafeHtml(AWKWARD)}`, AWKWARD],
  ];
  for (const [markup, expected] of cases) assertEquals(String(markup), expected);
});

Deno.test("html joins lists, shows 0, and leaves out what is absent", () => {
  const list = ["<", new Set([html`<br>`, 0]), null, undefined, false, 7n];
  assertEquals(String(html`${list}`), "&lt;<br>07");
  assertEquals(String(html`<h${2} ${true && "hidden"} ${false && "open"}>`), "<h2 hidden >");
  assertEquals(String(html`<a ${html`id="${"a b"}"`}>`), '<a id="a b">');
  const query = new URLSearchParams({ a: "1", b: "é" });
  assertEquals(String(html`<a href="/?${query}">`), '<a href="/?a=1&amp;b=%C3%A9">');
});

Deno.test("html disarms a script URL at the start of a link, and nowhere else", () => {
  for (const url of ["javascript:f()", " JaVa\tScript:f()", "data:text/html,a", new URL("javascript:f()")]) {
    assertEquals(String(html`<a id="a" HREF = "${""}${url}">`), '<a id="a" HREF = "about:invalid">');
  }
  for (const url of ["https://example.com/", "/a", "mailto:a@example.com", "data:image/png,a"]) {
    assertEquals(String(html`<img src="${url}">`), `<img src="${url}">`);
  }
  const text = "javascript: a book";
  assertEquals(String(html`<a href="/?q=${text}" title="${text}">`), `<a href="/?q=${text}" title="${text}">`);
});

Deno.test("html refuses what escaping cannot make safe, and the cure that it names works", () => {
  const cases = [
    [() => html`<a title=${"a"}>`, "needs quotes"],
    [() => html`<a title = x${1}>`, "needs quotes"],
    [() => html`<a ${"id=a"}>`, "one word"],
    [() => html`<${"a id=a"}>`, "one word"],
    [() => html`<SCRIPT type="module">f("${"a"}")</SCRIPT>`, "data- attribute"],
    [() => html`<style>${["a"]}</style>`, "data- attribute"],
    [() => html`<a onclick="f('${"a"}')">`, "data- attribute"],
    [() => html`${Promise.resolve("a")}`, "await"],
    [() => html`${() => "a"}`, "call it"],
    [() => html`${JSON.parse('{"toString":1}')}`, "plain object"],
    [() => html("<p>"), "template tag"],
    [() => html(["<p>"]), "template tag"],
  ];
  for (const [make, words] of cases) assertThrows(make, TypeError, words);
  assertEquals(
    String(html`<script data-name="${"a'"}">f(${1})</script>`),
    '<script data-name="a&#39;">f(1)</script>',
  );
});

Deno.test("toResponse() sends UTF-8 HTML, with a status or headers", async () => {
  const response = html`<p>é`.toResponse(404);
  assertEquals(
    [response.status, response.headers.get("content-type"), await response.text()],
    [404, "text/html; charset=utf-8", "<p>é"],
  );
  const svg = html`<svg/>`.toResponse({ headers: { "Content-Type": "image/svg+xml" } });
  assertEquals([svg.status, svg.headers.get("content-type")], [200, "image/svg+xml"]);
});

Deno.test("html disarms a script's URL that comes in pieces, and no link beside it", () => {
  const cases = [
    [html`<a href="${["java", "script:go()"]}">`, '<a href="about:invalid">'],
    [html`<a href="${"java"}${"script:go()"}">`, '<a href="javaabout:invalid">'],
    [html`<a href="${"javascript"}://${"host"}">`, '<a href="about:invalid://host">'],
    [html`<a href="${"https"}://${"host"}">`, '<a href="https://host">'],
    [html`<a href="${"javascript:"}"><a href="${"/a"}">`, '<a href="about:invalid"><a href="/a">'],
    [html`<a href="${unsafeHtml("data:,a")}">`, '<a href="data:,a">'],
  ];
  for (const [made, expected] of cases) assertEquals(String(made), expected);
});

Deno.test("html refuses a template that a bad escape has left without its text", () => {
  assertThrows(() => html`<p>C:\users</p>`, TypeError, "backslash as \\\\");
  assertEquals(String(html`<p>C:\\users</p>`), "<p>C:\\users</p>");
});
