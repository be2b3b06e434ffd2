// deno-fmt-ignore-file
// Each case runs script in Chromium when its values are only escaped, and none does with the tag.
import { assertEquals } from "@std/assert";
import { escape } from "@std/html/entities";
import { lacks } from "../../../tools/system_packages.ts";
import { startBrowser } from "../../../tools/testing/browser.ts";
import { serve } from "../../../tools/testing/middleware/http.ts";
import { html } from "../../mod.ts";

const CALL = "top.ran()";
const LINK = `javascript:${CALL}`;

/** Each takes a template tag. What is to be clicked has the id `it`. */
const CASES = [
  (t) => t`<a id="it" ${t`href="${LINK}"`}>a</a>`,
  (t) => t`<b id="it" ${t`title=${`a onclick=${CALL}`}`}>a</b>`,
  (t) => t`<a id="it" href="${t`${LINK}`}">a</a>`,
  (t) => t`<a id="it" onclick="${t`String('${`');${CALL};('`}')`}">a</a>`,
  (t) => t`<iframe srcdoc="${t`<p>${`<script>${CALL}</script>`}</p>`}"></iframe>`,
  (t) => t`<script>${t`${CALL}`}</script>`,
  (t) => t`<a id="it" href="javascript:void String('${`');${CALL};void ('`}')">a</a>`,
  (t) => t`<a id="it" href="j${LINK.slice(1)}">a</a>`,
  (t) => t`<script src="${"/upload.js"}"></script>`,
  (t) => t`<script src="/js/${"../upload.js"}"></script>`,
  (t) => t`<svg><a id="it"><set attributeName="href" to="${LINK}"/><text y="20">a</text></a></svg>`,
  (t) => t`<a id="it" ${"onclick"}="${CALL}">a</a>`,
  (t) => t`<${"script"}>${CALL}</script>`,
  (t) => t`<script/>${CALL}</script>`,
  (t) => t`<script>"</scripts>"; ${CALL}</script>`,
  (t) => t`<script>/*<!--<script></script>*/ ${CALL} //--></script>`,
  (t) => t`<textarea><!--</textarea><a id="it" href="${LINK}">a</a>`,
  (t) => t`<a id="it" class="a"/href="${LINK}">a</a>`,
  (t) => t`<svg><script><!--</script>-->${CALL}</script></svg>`,
  (t) => t`<noscript><p title="</noscript><a id='it' href='${LINK}'>">a</a>`,
];

/** A tag that escapes text, and looks no further. */
function escapeOnly(strings, ...values) {
  const texts = values.map((value) => value.markup ?? escape(value));
  return { markup: String.raw({ raw: strings }, ...texts) };
}

function pageOrRefusal(make) {
  try {
    return String(make(html));
  } catch (error) {
    if (!error.message.startsWith("html: ")) throw error;
    return "refused";
  }
}

Deno.test("html in Chromium", { ignore: lacks("chromium") }, async (t) => {
  let markup = "";
  await using server = serve((request) =>
    request.url.endsWith("/upload.js")
      ? new Response(CALL, { headers: { "content-type": "text/javascript" } })
      : new Response(`<!DOCTYPE html>${markup}`, { headers: { "content-type": "text/html" } })
  );
  await using browser = await startBrowser();
  const page = await browser.newPage();
  await page.addInitScript("globalThis.ran = () => { globalThis.hasRun = true }");

  async function open(text) {
    markup = String(text);
    await page.goto(server.url);
  }
  /** Clicks `#it` once animations have begun. A link that is no script is not followed. */
  const click = () => page.evaluate(async () => {
    await new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)));
    const it = document.getElementById("it");
    if (it?.href && !(it.href.animVal ?? it.href).startsWith("javascript:")) return;
    it?.dispatchEvent(new MouseEvent("click"));
    await new Promise((done) => setTimeout(done, 20));
  });

  await t.step("runs no value as script, where escaping alone does", async () => {
    for (const make of CASES) {
      await open(make(escapeOnly).markup);
      await click();
      await page.waitForFunction("globalThis.hasRun").catch((cause) => Promise.reject(new Error(String(make), { cause })));
      const safe = pageOrRefusal(make);
      if (safe === "refused") continue;
      await open(safe);
      await click();
      assertEquals(await page.evaluate("globalThis.hasRun"), undefined, safe);
    }
  });

  await t.step("keeps a link on the site", async () => {
    await open(["/a.example", "\\a.example", "\t/a.example"].map((path) => html`<a href="/${path}"></a>`).join(""));
    const origins = await page.evaluate("[...document.links].map((link) => link.origin)");
    assertEquals(origins, Array(3).fill(new URL(server.url).origin));
  });

  await t.step("sets only the template's properties", async () => {
    const values = ["red;top:0", "red');top:0;a:('", 'a"b);top:0;a:"', "\n;top:0;", "*/top:0;/*"];
    await open(values.map((value) => html`
      <p style="color:${value}"><p style="a:url(${value})"><p style="a:url('${value}')"><p style="/*${value}*/">
    `).join(""));
    const tops = await page.evaluate("[...document.querySelectorAll('p')].map((p) => p.style.top)");
    assertEquals(tops, Array(values.length * 4).fill(""));
  });
});
