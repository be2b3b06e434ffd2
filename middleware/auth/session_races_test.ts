// Requests of one browser that overlap.
import { assertEquals, assertMatch, assertNotEquals } from "@std/assert";
import { browserOf, STORES } from "../../tools/testing/middleware/sessions.js";

const ADA = { name: "ada", roles: [] };
const signIn = (session) => session.signIn(ADA);
const signOut = (session) => session.signOut();

/** Starts a request whose handler waits. It gives the function that lets it `act` and end. */
async function startSlow(browser, act) {
  const [started, go] = [Promise.withResolvers(), Promise.withResolvers()];
  const response = browser.visit(async (session) => {
    started.resolve();
    await go.promise;
    act(session);
  });
  await started.promise;
  return () => (go.resolve(), response);
}

for (const [kind, makeStore] of Object.entries(STORES)) {
  const test = (name, run) =>
    Deno.test(`${kind} store: ${name}`, async () => {
      const store = makeStore();
      const browser = browserOf({ store });
      await browser.visit(signIn);
      await run({ store, browser, copy: browserOf({ store }, browser.cookie) });
    });

  test("a visitor's slow request does not undo the sign-in", async ({ store }) => {
    for (const cookie of ["", `visitor.session=${"a".repeat(43)}`]) {
      const browser = browserOf({ store }, cookie);
      const finish = await startSlow(browser, (session) => session.set("cart", 1));
      await browser.visit(signIn);
      await finish();
      assertEquals(await browser.state(), { user: "ada" });
      await browser.visit(signOut);
      assertEquals(await browser.state(), {});
    }
  });

  test("a renewal gives a new id, and the old one is useless", async ({ browser, copy }) => {
    await browser.visit(signIn);
    assertNotEquals(browser.cookie, copy.cookie);
    assertEquals([await browser.state(), await copy.state()], [{ user: "ada" }, {}]);
  });

  test("a renewal in flight does not undo a sign-out", async ({ browser }) => {
    const finish = await startSlow(browser, signIn);
    await browser.visit(signOut);
    await finish();
    assertEquals(await browser.state(), {});
  });

  test("a renewal in flight does not undo deleteByUser()", async ({ store, browser }) => {
    const finish = await startSlow(browser, signIn);
    await store.deleteByUser("ada");
    await finish();
    assertEquals(await browser.state(), {});
  });

  test("a sign-out with the id from before two renewals ends the session", async ({ browser, copy }) => {
    await browser.visit(signIn);
    await browser.visit(signIn);
    await copy.visit(signOut);
    assertEquals(await browser.state(), {});
  });

  test("two renewals at once leave one session, which a sign-out ends", async ({ store, browser, copy }) => {
    const original = browserOf({ store }, browser.cookie);
    const finishes = [await startSlow(browser, signIn), await startSlow(copy, signIn)];
    await Promise.all(finishes.map((finish) => finish()));
    assertEquals([await browser.state(), await copy.state()], [{}, { user: "ada" }]);
    await original.visit(signOut);
    assertEquals(await copy.state(), {});
  });

  test("a handler that signs its user out everywhere can sign them in again", async ({ store, browser, copy }) => {
    await browser.visit(async (session) => {
      await new Promise((resolve) => setTimeout(resolve));
      await store.deleteByUser("ada");
      signIn(session);
    });
    assertEquals([await browser.state(), await copy.state()], [{ user: "ada" }, {}]);
  });

  test("a sign-out stands, though a value after it cannot be stored", async ({ browser, copy }) => {
    const { status, headers } = await browser.visit((session) => {
      signOut(session);
      session.set("count", 1n);
    });
    assertEquals([status, await copy.state()], [500, {}]);
    assertMatch(headers.get("set-cookie"), /^session=;/);
  });

  test("a value that is set after the sign-out is kept", async ({ browser }) => {
    await browser.visit((session) => (signOut(session), session.set("cart", "Goodbye")));
    assertEquals(await browser.state(), { cart: "Goodbye" });
  });
}
