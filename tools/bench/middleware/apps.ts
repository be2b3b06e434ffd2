// deno-lint-ignore-file no-import-prefix
// The servers that are compared. Each answers `GET /api/rN/{id}` with the id.
import * as kit from "@smallops/kit/middleware";
import { Hono } from "npm:hono@5.0.3";
import { basicAuth } from "npm:hono@5.0.3/basic-auth";
import { bodyLimit } from "npm:hono@5.0.3/body-limit";
import { cors } from "npm:hono@5.0.3/cors";
import { logger } from "npm:hono@5.0.3/logger";
import { requestId } from "npm:hono@5.0.3/request-id";
import { secureHeaders } from "npm:hono@5.0.3/secure-headers";
import { CREDENTIALS, ID, ORIGIN } from "./request.ts";
import { files, honoFiles, honoSite, site } from "./sites.ts";

type Route = kit.Handler<kit.Routed<"/{id}">>;

const showId: Route = (_request, { params }) => new Response(params.id);
const pass = <C>(next: kit.Handler<C>): kit.Handler<C> => (request, context) =>
  next(request, context);
const discard = (): void => {};

function muxOf(routes: number, makeHandler: () => Route): kit.Handler {
  const mux = new kit.ServeMux();
  for (let n = 0; n < routes; n++) mux.handle(`GET /api/r${n}/{id}`, makeHandler());
  return mux.fetch;
}

const chained = (): Route => kit.chain(pass, pass, pass, pass, pass).handle(showId);

function withHonoRoutes(app: Hono): Deno.ServeHandler {
  for (let n = 0; n < 100; n++) app.get(`/api/r${n}/:id`, (c) => c.text(c.req.param("id")));
  return app.fetch;
}

export const APPS = {
  // Deno builds no Request at all for a handler that declares no parameter.
  constant: () => () => new Response(ID),
  bare: () => (_request) => new Response(ID),
  // Deno makes the method and the URL on demand, so no router can be faster than this.
  byHand: () => ({ method, url }) =>
    new Response(method === "GET" ? url.slice(url.lastIndexOf("/") + 1) : null),
  chain: () => muxOf(100, chained),
  serve: () => muxOf(100, chained),
  site: () => site(muxOf(100, () => showId)),
  honoSite: () => withHonoRoutes(honoSite()),
  files,
  honoFiles,
  nested: () => muxOf(100, () => pass(pass(pass(pass(pass(showId)))))),
  thousand: () => muxOf(1000, chained),
  hono(): Deno.ServeHandler {
    const app = new Hono();
    for (let n = 0; n < 5; n++) app.use((_c, next) => next());
    return withHonoRoutes(app);
  },
  stock: () =>
    kit.chain(
      kit.recover(),
      kit.requestId(),
      kit.logRequests({ sink: discard }),
      kit.cors({ origin: ORIGIN }),
      kit.secureHeaders(),
      kit.bodyLimit(1 << 20),
      kit.basicAuth(CREDENTIALS),
    ).handle(muxOf(100, () => showId)),
  honoStock: () =>
    withHonoRoutes(new Hono().use(
      requestId(),
      logger(discard),
      cors({ origin: ORIGIN }),
      // Only the six headers that ours sets.
      secureHeaders({
        originAgentCluster: false,
        xDnsPrefetchControl: false,
        xDownloadOptions: false,
        xPermittedCrossDomainPolicies: false,
        xXssProtection: false,
      }),
      bodyLimit({ maxSize: 1 << 20 }),
      basicAuth(CREDENTIALS),
    )),
} satisfies Record<string, (folder: string) => Deno.ServeHandler>;

export type AppName = keyof typeof APPS;
