import { assertEquals } from "@std/assert";
import { lacks } from "../../tools/system_packages.ts";
import { startBrowser } from "../../tools/testing/browser.ts";
import { serve } from "../../tools/testing/middleware/http.ts";
import { waitFor } from "../../tools/testing/process.ts";
import * as kit from "../mod.ts";

const page = (title, action) =>
  kit.html`<title>${title}</title><form method="post" action="${action}"><button>Go</button></form>`
    .toResponse();

function siteThatRemembers(isRemembering) {
  const mux = new kit.ServeMux();
  const site = kit.withMux(mux, kit.sessions({ store: kit.memorySessionStore() }));
  site.handle("GET /in", (_, { session }) => {
    if (isRemembering) session.set("seen", true);
    return page("Sign in", "/in");
  });
  site.handle("POST /in", (_, { session }) => {
    session.signIn({ name: "ada", roles: [] });
    return kit.redirect("/");
  });
  site.handle("POST /out", (_, { session }) => {
    session.signOut();
    if (isRemembering) session.set("note", "Goodbye");
    return kit.redirect("/bye");
  });
  site.handle("GET /bye", () => page("Goodbye", "/in"));
  site.with(kit.requireSignIn("/in")).handle("GET /{$}", () => page("Private", "/out"));
  return mux.fetch;
}

Deno.test("Back after a sign-out shows the sign-in page, with Chromium's back/forward cache on", {
  ignore: lacks("chromium"),
}, async () => {
  await using browser = await startBrowser({ backForwardCache: true });
  for (const isRemembering of [false, true]) {
    await using server = serve(siteThatRemembers(isRemembering));
    await using tab = await browser.newPage();
    // Playwright loses track of a page that comes from that cache.
    const devTools = await tab.context().newCDPSession(tab);
    const run = async (expression) =>
      (await devTools.send("Runtime.evaluate", { expression })).result.value;
    const titleAfter = (title) =>
      waitFor(`the page after ${title}`, async () => {
        const now = await run("document.readyState === 'complete' && document.title");
        return now !== title && now;
      });
    await tab.goto(server.url);
    await tab.click("button");
    assertEquals(await titleAfter("Sign in"), "Private");
    await tab.click("button");
    assertEquals(await titleAfter("Private"), "Goodbye");
    await run("history.back()");
    assertEquals(await titleAfter("Goodbye"), "Sign in");
  }
});
