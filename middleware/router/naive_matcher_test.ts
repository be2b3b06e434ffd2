// Holds the mux against the rules as they are stated: a pattern is the set of requests it matches.
import { assertEquals } from "@std/assert";
import * as fc from "fast-check";
import { ServeMux } from "../mod.ts";

const pattern = fc.record({
  method: fc.constantFrom("", "", "GET", "HEAD", "POST"),
  host: fc.constantFrom("", "", "", "h.test"),
  middle: fc.array(fc.constantFrom("a", "b", "*"), { maxLength: 2 }),
  last: fc.constantFrom("a", "b", "*", "", "{$}", "{rest...}"),
}).map(({ method, host, middle, last }) => {
  const path = "/" + [...middle, last].map((each, i) => each === "*" ? `{w${i}}` : each).join("/");
  const source = path.replace(/\/$/, "/.*").replace("{$}", "").replace("{rest...}", "(?<rest>.*)")
    .replace(/\{(\w+)\}/g, "(?<$1>[^/]+)");
  return {
    text: `${method} ${host}${path}`.trim(),
    method,
    host,
    path,
    regex: RegExp(`^${source}$`),
  };
});

function pathsUpTo(depth) {
  if (depth === 0) return [];
  const below = ["", ...pathsUpTo(depth - 1)];
  return ["/", ...["/a", "/b", "/c"].flatMap((head) => below.map((tail) => head + tail))];
}

const REQUESTS = ["GET", "HEAD", "POST", "PUT"]
  .flatMap((method) => pathsUpTo(4).map((path) => ({ method, path })));

const matches = (route, { method, path }) =>
  ["", method, method === "HEAD" ? "GET" : ""].includes(route.method) && route.regex.test(path);

function conflicts(a, b) {
  return a.host === b.host && !a.set.isDisjointFrom(b.set) &&
    a.set.isSubsetOf(b.set) === b.set.isSubsetOf(a.set);
}

function expected(routes, host, { method, path }) {
  const visible = routes.filter((route) => route.host === "" || route.host === host);
  const best = (path) =>
    visible.filter((route) => matches(route, { method, path }))
      .sort((a, b) => b.host.length - a.host.length || a.set.size - b.set.size)[0];
  const isExact = (route, path) =>
    route !== undefined && (!/(\/|\.\.\.\})$/.test(route.path) ||
      (path.endsWith("/") && path.split("/").length === route.path.split("/").length));

  const route = best(path);
  const slashed = path.endsWith("/") ? path : `${path}/`;
  if (!isExact(route, path) && isExact(best(slashed), slashed)) return [307, slashed];
  if (route) return [route.text, { ...route.regex.exec(path).groups }];
  const allow = ["GET", "HEAD", "POST"].filter((method) =>
    visible.some((each) =>
      matches(each, { method, path }) || matches(each, { method, path: slashed })
    )
  );
  return allow.length > 0 ? [405, allow.join(", ")] : [404, null];
}

Deno.test("ServeMux agrees with a naive matcher on conflicts, routes, redirects and 405", async () => {
  const request = fc.tuple(fc.constantFrom("h.test", "other.test"), fc.constantFrom(...REQUESTS));
  const agrees = (patterns, requests) => {
    const mux = new ServeMux();
    const routes = [];
    for (const each of patterns) {
      const route = { ...each, set: new Set(REQUESTS.filter((one) => matches(each, one))) };
      let refused = false;
      try {
        mux.handle(route.text, (_, { params }) => [route.text, params]);
      } catch {
        refused = true;
      }
      assertEquals(refused, routes.some((other) => conflicts(route, other)), route.text);
      if (!refused) routes.push(route);
    }
    const short = pathsUpTo(2).map((path) => ["h.test", { method: "HEAD", path }]);
    for (const [host, { method, path }] of [...requests, ...short]) {
      const answer = mux.fetch(new Request(`http://${host}:81${path}`, { method }));
      const actual = answer instanceof Response
        ? [answer.status, answer.headers.get("location") ?? answer.headers.get("allow")]
        : answer;
      assertEquals(actual, expected(routes, host, { method, path }), `${method} ${host}${path}`);
    }
  };
  await fc.assert(
    fc.property(fc.array(pattern, { maxLength: 12 }), fc.array(request, { minLength: 40 }), agrees),
    { seed: 122, numRuns: 300 },
  );
});
