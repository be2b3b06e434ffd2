// A made-up browser, and the kinds of store, for tests of sessions.
import {
  chain,
  json,
  memorySessionStore,
  recover,
  sessions,
  sqliteSessionStore,
} from "@smallops/kit/middleware";
import { DatabaseSync } from "node:sqlite";

/** A browser that keeps cookies. `visit` runs `act` on its session, inside a handler. */
export function browserOf(options, cookie = "") {
  const middleware = chain(recover({ sink() {} }), sessions(options));
  const browser = {
    cookie,
    async visit(act = () => {}, origin = "http://localhost") {
      const request = new Request(origin, { headers: { cookie: browser.cookie } });
      const response = await middleware.handle(async (_, { session }) =>
        await act(session) ?? json({ user: session.user?.name, cart: session.get("cart") })
      )(request, {});
      for (const line of response.headers.getSetCookie()) {
        const [pair] = line.split(";");
        const others = browser.cookie.split("; ")
          .filter((each) => each && each.split("=")[0] !== pair.split("=")[0]);
        browser.cookie = (line.includes("Max-Age=0") ? others : [...others, pair]).join("; ");
      }
      return response;
    },
    state: async (origin) => await (await browser.visit(undefined, origin)).json(),
  };
  return browser;
}

export const STORES = {
  memory: () => memorySessionStore(),
  SQLite: () => sqliteSessionStore(new DatabaseSync(":memory:")),
  asynchronous: () =>
    Object.fromEntries(
      Object.entries(memorySessionStore()).map(([name, method]) => [
        name,
        (...args) => new Promise((resolve) => setTimeout(resolve)).then(() => method(...args)),
      ]),
    ),
};
