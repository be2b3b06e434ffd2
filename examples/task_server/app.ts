// The REST routes and the web page, and the middleware around both.
import {
  chain,
  errorPages,
  type Handler,
  type HttpError,
  json,
  logRequests,
  requestId,
  secureHeaders,
  ServeMux,
  timeout,
  timeRequests,
  trustProxy,
} from "@smallops/kit/middleware";
import type { Account } from "./account.ts";
import { addApi, isApiRequest } from "./api.ts";
import { errorPage } from "./site/layout.ts";
import { addSite } from "./site/routes.ts";
import type { TaskStore } from "./store.ts";

const REQUEST_TIMEOUT_MS = 30_000;
/** The page has no scripts, so the browser may run none. */
const CONTENT_SECURITY_POLICY =
  "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; base-uri 'none'";

/** A browser gets a page. For other clients, an error stays JSON. */
function renderError(error: HttpError, request: Request): Response | undefined {
  const wantsPage = request.headers.get("accept")?.includes("text/html") && !isApiRequest(request);
  return wantsPage ? errorPage(error).toResponse() : undefined;
}

export function createApp(store: TaskStore, account: Account): Handler {
  const mux = new ServeMux();
  mux.handle("GET /health", () => {
    store.check();
    return json({ status: "ok" });
  });
  addApi(mux, store, account);
  addSite(mux, store, account);

  // Around the whole mux, so that a 404 or 405 passes through them too.
  return chain(
    trustProxy(),
    requestId(),
    logRequests(),
    timeRequests(),
    secureHeaders({ "content-security-policy": CONTENT_SECURITY_POLICY }),
    errorPages(renderError),
    timeout(REQUEST_TIMEOUT_MS),
  ).handle(mux.fetch);
}
