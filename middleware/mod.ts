/**
 * HTTP middleware that is composed once, a router with Go 1.22's patterns, and a typed context,
 * all on plain `Request` and `Response`.
 *
 * ```ts
 * import { json, recover, ServeMux, withMux } from "@smallops/kit/middleware";
 *
 * const mux = new ServeMux();
 * const api = withMux(mux, recover());
 * api.handle("GET /books/{id}", (_request, { params }) => json({ id: params.id }));
 *
 * // To listen on a port: await serve(mux.fetch);
 * const response = await mux.fetch(new Request("http://localhost/books/7"));
 * console.log(await response.json()); // { id: "7" }
 * ```
 *
 * @module
 */
export { type Chain, chain } from "./chain.ts";
export { extendContext } from "./context.ts";
export { exclusive } from "./exclusive.ts";
export { HttpError } from "./http_error.ts";
export { serve, type ServeOptions, type Server } from "./serve.ts";
export type { Context, Handler, Middleware } from "./types.ts";

export type { Routed } from "./router/path_params.ts";
export { ServeMux } from "./router/serve_mux.ts";
export { type RouteGroup, withMux } from "./router/with_mux.ts";

export { readCookie } from "./messages/cookie.ts";
export { type EventClient, eventStream } from "./messages/event_stream.ts";
export { readForm, readQuery } from "./messages/form.ts";
export { type Html, html, unsafeHtml } from "./messages/html.ts";
export { json, readJson } from "./messages/json.ts";
export { redirect } from "./messages/redirect.ts";
export { sendFile } from "./messages/send_file.ts";
export { url } from "./messages/url.ts";
export { ValidationError } from "./messages/validate.ts";

export { bodyLimit } from "./stock/body_limit.ts";
export { cors, type CorsOptions } from "./stock/cors.ts";
export { csrf } from "./stock/csrf.ts";
export { errorPages } from "./stock/error_pages.ts";
export { etag } from "./stock/etag.ts";
export type { LogOptions } from "./stock/log.ts";
export { logRequests } from "./stock/log_requests.ts";
export { rateLimit, type RateLimitOptions } from "./stock/rate_limit.ts";
export { recover } from "./stock/recover.ts";
export { requestId } from "./stock/request_id.ts";
export { secureHeaders } from "./stock/secure_headers.ts";
export { serveStatic, type StaticOptions } from "./stock/serve_static.ts";
export { timeRequests } from "./stock/time_requests.ts";
export { timeout } from "./stock/timeout.ts";
export { trustProxy } from "./stock/trust_proxy.ts";

export type { User } from "./auth/authenticate.ts";
export { basicAuth } from "./auth/basic_auth.ts";
export { bearerAuth } from "./auth/bearer_auth.ts";
export { type Credentials, credentialsFromEnv } from "./auth/credentials.ts";
export { memorySessionStore } from "./auth/memory_session_store.ts";
export { hashPassword, verifyPassword } from "./auth/password.ts";
export { requireRole } from "./auth/require_role.ts";
export { requireSignIn } from "./auth/require_sign_in.ts";
export type { Session } from "./auth/session.ts";
export type { SessionStore, StoredSession } from "./auth/session_store.ts";
export { type SessionOptions, sessions } from "./auth/sessions.ts";
export { sqliteSessionStore } from "./auth/sqlite_session_store.ts";
export { credentialsVerifier } from "./auth/verify_credentials.ts";
