// deno-fmt-ignore-file
import { assertEquals, assertThrows } from "@std/assert";
import { html, unsafeHtml } from "../../mod.ts";

function assertPages(cases) {
  for (const [page, expected] of cases) assertEquals(String(page), expected);
}

function assertRefused(words, makers) {
  for (const make of makers) assertThrows(make, TypeError, words, String(make));
}

Deno.test("a fragment's values are checked where they land, through lists and other fragments", () => {
  const deep = (value) => html`${[html`${[value]}`]}`;
  assertPages([
    [html`<a ${html`href="${deep("javascript:f()")}"`}>`, '<a href="about:invalid">'],
    [html`<a href="${deep("java")}${deep("script:f()")}">`, '<a href="javaabout:invalid">'],
    [html`${html`<a href="`}${"javascript:f()"}">`, '<a href="about:invalid">'],
    [html`${unsafeHtml('<a href="')}${"javascript:f()"}">`, '<a href="about:invalid">'],
    [html`<td ${html`colspan=${2}`}>`, "<td colspan=2>"],
    [html`<script>${html`f(${1}, ${2n})`}</script>`, "<script>f(1, 2)</script>"],
  ]);
  assertRefused("needs quotes", [() => html`<b ${html`title=${"a"}`}>`, () => html`<b ${html`title=${null} id="a"`}>`]);
  assertRefused("one word", [() => html`<b ${deep("a b")}>`]);
  assertRefused("data- attribute", [
    () => html`<a onclick="${deep("a")}">`,
    () => html`<iframe srcdoc="${html`<p>${"a"}</p>`}">`,
    () => html`<script>${deep("a")}</script>`,
    () => html`${html`<script>`}${"a"}`,
  ]);
});

Deno.test("a fragment keeps the values that it was given, wherever it lands later", () => {
  const list = ["a"];
  const fragment = html`title="${list}${new Set(["b"]).values()}"`;
  list.push("c");
  assertEquals(String(html`<p ${fragment}><p ${fragment}>`), '<p title="ab"><p title="ab">');
});

Deno.test("fragments may be nested many thousands deep", () => {
  let shapes = html``;
  for (let count = 0; count < 20_000; count++) shapes = html`${shapes}<g/>`;
  assertEquals(String(html`<svg>${shapes}</svg>`), `<svg>${"<g/>".repeat(20_000)}</svg>`);
});

Deno.test("an attribute that a library evaluates takes JSON, outside any quotes", () => {
  const json = JSON.stringify({ a: "it's" });
  const escaped = "{&quot;a&quot;:&quot;it&#39;s&quot;}";
  assertPages([
    [html`<p x-data="${json}" hx-vals='${json}'>`, `<p x-data="${escaped}" hx-vals='${escaped}'>`],
    [html`<p @click="go('/a', ${json}, ${true}, ${1})">`, `<p @click="go('/a', ${escaped}, true, 1)">`],
    [html`<p x-ref="${"a"}" hx-trigger="every ${"2s"}" hx-target="#${"a"}">`, '<p x-ref="a" hx-trigger="every 2s" hx-target="#a">'],
  ]);
  assertRefused("JSON.stringify", [
    () => html`<p @click="${"f()"}">`,
    () => html`<p x-data="{ a: '${"b"}' }">`,
    () => html`<p x-data="{ a: '${`"'+f()+'"`}' }">`,
    () => html`<p x-data="{ a: &#39;${`"'+f()+'"`}&#39; }">`,
    () => html`<p x-init="/* ${'"*/f()//"'} */">`,
    () => html`<p :title="\`${'"${f()}"'}\`">`,
    () => html`<p hx-on:click="${"f()"}">`,
    () => html`<p data-hx-on-click="${"f()"}">`,
    () => html`<p hx-vals="${"js:f()"}">`,
    () => html`<p v-if="${"f()"}">`,
    () => html`<p hx-trigger="${"click[f()]"}">`,
    () => html`<p hx-trigger="click[${"f()"}]">`,
  ]);
  assertRefused("data- attribute", [() => html`<p x-html="${'"<b>"'}">`, () => html`<p onclick="${'"a"'}">`]);
});

Deno.test("no value makes a URL a script", () => {
  assertPages([
    [html`<a href="j${"avascript:f()"}">`, '<a href="jabout:invalid">'],
    [html`<a href="&#106;${"avascript:f()"}">`, '<a href="&#106;about:invalid">'],
    [html`<a href="${"javascript"}&${"colon;f()"}">`, '<a href="javascript&about:invalid">'],
    [html`<a href="data:${"text/html"},${"a"}">`, '<a href="data:about:invalid,about:invalid">'],
    [html`<svg><set to="${"javascript:f()"}"/>`, '<svg><set to="about:invalid"/>'],
    [html`<animate values="${"/a; javascript:f()"}">`, '<animate values="about:invalid">'],
    [html`<a class="a"/href="${"javascript:f()"}">`, '<a class="a"/href="about:invalid">'],
  ]);
  assertRefused("javascript: or data:", [
    () => html`<a href="javascript:f('${"a"}')">`,
    () => html`<a href="java&Tab;script:f('${"a"}')">`,
    () => html`<iframe src="data:text/html,${"a"}">`,
    () => html`<script src="data:,${"a"}">`,
    () => html`<set to="javascript:${"a"}">`,
  ]);
});

Deno.test("no value leads a URL away from the template's host", () => {
  assertPages([
    [html`<a href="/${"/evil.example"}">`, '<a href="/about:invalid">'],
    [html`<a hx-get="/${"\\evil.example"}">`, '<a hx-get="/about:invalid">'],
    [html`<a href="/${[]}/${"evil.example"}">`, '<a href="/about:invalid/evil.example">'],
    [html`<a href="${""}/${"/evil.example"}">`, '<a href="/about:invalid">'],
    [html`<a href="https://a.example${".evil.example"}">`, '<a href="https://a.exampleabout:invalid">'],
    [html`<a href="https://${"evil.example/"}.a.example">`, '<a href="https://about:invalid.a.example">'],
  ]);
});

Deno.test("ordinary URLs stay as they are", () => {
  assertPages([
    [html`<a href="/${"a/b"}?c=${"//d:e"}">`, '<a href="/a/b?c=//d:e">'],
    [html`<a href="${"https://a.example"}/${"b"}&c=${1}">`, '<a href="https://a.example/b&c=1">'],
    [html`<a href="https://a.example${"/b"}${"?c"}">`, '<a href="https://a.example/b?c">'],
    [html`<a href="http${"s"}://${"a"}.example:${8080}/">`, '<a href="https://a.example:8080/">'],
    [html`<a href="mailto:${"a@b.example"}">`, '<a href="mailto:a@b.example">'],
    [html`<a href="javascript:f(${1})">`, '<a href="javascript:f(1)">'],
    [html`<a href="data:text/csv,${"a,b"}">`, '<a href="data:text/csv,a,b">'],
    [html`<img src="data:${"image/svg+xml"};base64,${"AA=="}">`, '<img src="data:image/svg+xml;base64,AA==">'],
    [html`<animate values="${"0;1"}" to="${"#fff"}">`, '<animate values="0;1" to="#fff">'],
  ]);
});

Deno.test("a value chooses a script only within the template's folder", () => {
  assertRefused("where scripts come from", [
    () => html`<script src="${"/a.js"}">`,
    () => html`<script src="https://${"a"}/a.js">`,
    () => html`<svg><script href="${"/a.js"}">`,
    () => html`<base href="${"/"}">`,
  ]);
  assertPages([
    [html`<script src="/js/${"a.js"}?v=${"1/../2"}">`, '<script src="/js/a.js?v=1/../2">'],
    [html`<script src="${unsafeHtml("/a.js")}">`, '<script src="/a.js">'],
    [html`<script src="/js/${"%2E./uploads/a.js"}">`, '<script src="/js/about:invalid">'],
    [html`<script src="/${"/evil.example/a.js"}">`, '<script src="/about:invalid">'],
  ]);
});

Deno.test("a script takes a nonce", () => {
  assertEquals(String(html`<script nonce="${"a+/b=="}">f()</script>${"<"}`), '<script nonce="a+/b==">f()</script>&lt;');
});

Deno.test("a value in a style adds no declaration, and loads nothing", () => {
  for (const value of ["red;top:0", "url(//a)", "image-set('//a' 1x)", "\\75rl(//a)", "red/*", "'", "rgb(", "red}"]) {
    assertEquals(String(html`<p style="color:${value};left:0">`), '<p style="color:invalid;left:0">', value);
  }
  assertPages([
    [html`<p style="color:${"red;"}${"top:0"}">`, '<p style="color:invalidtop:0">'],
    [html`<p style="a:url(${'a"b);top:0;c:"'})">`, '<p style="a:url(invalid)">'],
    [html`<p style="a:url('${"a');top:0;b:('"}')">`, `<p style="a:url('invalid')">`],
    [html`<p style="a:'${"\n"}'">`, `<p style="a:'invalid'">`],
  ]);
  assertRefused("one declaration", [() => html`<p style="${"top:0;left:0"}">`]);
});

Deno.test("ordinary styles stay as they are", () => {
  assertPages([
    [html`<p style="color:${"rgb(0 0 0 / 50%)"};width:${1.5}%">`, '<p style="color:rgb(0 0 0 / 50%);width:1.5%">'],
    [html`<p style="font:${"1em 'A; B', serif"}">`, '<p style="font:1em &#39;A; B&#39;, serif">'],
    [html`<p style="a:url(${"data:image/png;base64,A/=="})">`, '<p style="a:url(data:image/png;base64,A/==)">'],
    [html`<p style="a:url('${"/a (1).png?b&c"}')">`, `<p style="a:url('/a (1).png?b&amp;c')">`],
    [html`<p style="${"top:0;"} ${"left"}:${"0;"}">`, '<p style="top:0; left:0;">'],
    [html`<p style="${html`top: ${"0"}; left: ${"1px"}`}">`, '<p style="top: 0; left: 1px">'],
  ]);
});

Deno.test("a value names no element or attribute that runs code", () => {
  assertRefused("cannot name", [
    () => html`<${"script"}>f()</script>`,
    () => html`<S${"CRIPT"} src="/a.js">`,
    () => html`<${"scr"}${"ipt"}>`,
    () => html`<a ${"onclick"}="${"f()"}">`,
    () => html`<a o${"nclick"} = "f()">`,
    () => html`<a ${"x-init"}="${"1"}">`,
  ]);
  assertPages([
    [html`<${"h2"} data-${"a"}="${"b c"}">${"<"}</${"h2"}>`, '<h2 data-a="b c">&lt;</h2>'],
    [html`<a ${"href"}="${"javascript:f()"}" on${"click"}="f()">`, '<a href="about:invalid" onclick="f()">'],
  ]);
});

Deno.test("a name from a value has at most 200 letters", () => {
  assertRefused("one word", [() => html`<a on${"a".repeat(201)}="f()">`]);
});

Deno.test("a script ends where a browser ends it", () => {
  assertRefused("data- attribute", [
    () => html`<script/>${"a"}`,
    () => html`<script>"</scripts>"; ${"a"}`,
    () => html`<script><!--<script></script>${"a"}`,
    () => html`<svg><script><!--</script>-->${"a"}`,
    () => html`<svg><p><style/>${"a"}`,
    () => html`<svg><foreignObject><style/>${"a"}`,
    () => html`<svg><foreignObject><p></svg></p></foreignObject><script><!--</script>-->${"a"}`,
    () => html`<table><td><svg><foreignObject><td></td></foreignObject><style/>${"a"}`,
    () => html`<svg><![CDATA[ > <!-- ]]><script>${"a"}`,
    () => html`<!--><script>${"a"}`,
    () => html`<!-- --!><script>${"a"}`,
  ]);
  assertPages([
    [html`<script><!--<script>--></SCRIPT\n>${"<"}`, "<script><!--<script>--></SCRIPT\n>&lt;"],
    [html`<svg><style/><path></svg><script>a<b</script>${"<"}`, "<svg><style/><path></svg><script>a<b</script>&lt;"],
    [html`<svg><style><![CDATA[a>b{}]]></style>${"<"}`, "<svg><style><![CDATA[a>b{}]]></style>&lt;"],
  ]);
});

Deno.test("a value is refused where browsers may read the markup in two ways", () => {
  assertRefused("more than one way", [
    () => html`<textarea><!--</textarea><a href="${"a"}">`,
    () => html`<noscript><a href="</noscript><a href='${"a"}'>">`,
    () => html`<svg><script>a<b></script>${"a"}`,
    () => html`<!${"a"}>`,
  ]);
  assertPages([
    [html`<textarea>&lt;!--</textarea><a href="${"a"}">`, '<textarea>&lt;!--</textarea><a href="a">'],
    [html`<noscript><a href="${"javascript:f()"}"></noscript>`, '<noscript><a href="about:invalid"></noscript>'],
  ]);
});

Deno.test("a value does not end a comment with the template's help", () => {
  assertEquals(String(html`<!-- <b ${"--"}> ${"Hi!"} -->`), "<!-- <b -&#45;> Hi! -->");
});
