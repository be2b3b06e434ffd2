// The routes, and the middleware around them.
import {
  basicAuth,
  bodyLimit,
  chain,
  type Credentials,
  type Handler,
  HttpError,
  json,
  logRequests,
  readJson,
  recover,
  requestId,
  secureHeaders,
  ServeMux,
  timeout,
  timeRequests,
  withMux,
} from "@smallops/kit/middleware";
import type { TaskStore } from "./store.ts";
import { parseDay, parseId, parseNewTask } from "./task.ts";

const ABOUT = { name: "task_server", version: "0.1.0" };
const MAX_BODY_BYTES = 1024 * 1024;
const REQUEST_TIMEOUT_MS = 30_000;

/**
 * The one place that makes responses: a value is JSON, nothing is 204, and an `HttpError` is its
 * status and message. Any other throw is a bug, which `recover` logs.
 */
function respond<C>(action: (request: Request, context: C) => unknown): Handler<C> {
  return async (request, context) => {
    try {
      const value = await action(request, context);
      return value === undefined ? new Response(null, { status: 204 }) : json(value);
    } catch (error) {
      if (error instanceof HttpError) return error.toResponse();
      throw error;
    }
  };
}

function noSuchTask(id: string): never {
  throw new HttpError(404, `there is no task ${id}`);
}

export function createApp(store: TaskStore, credentials: Credentials): Handler {
  const mux = new ServeMux();
  mux.handle("GET /api/version", respond(() => ABOUT));

  const api = withMux(mux, basicAuth(credentials, { realm: "tasks" }), bodyLimit(MAX_BODY_BYTES));
  api.handle(
    "POST /task/{$}",
    respond(async (request) => ({ id: store.create(parseNewTask(await readJson(request))) })),
  );
  api.handle("GET /task/{$}", respond(() => store.all()));
  api.handle("DELETE /task/{$}", respond(() => store.deleteAll()));
  api.handle(
    "GET /task/{id}",
    respond((_, { params }) => store.get(parseId(params.id)) ?? noSuchTask(params.id)),
  );
  api.handle(
    "DELETE /task/{id}",
    respond((_, { params }) => {
      if (!store.delete(parseId(params.id))) noSuchTask(params.id);
    }),
  );
  api.handle("GET /tag/{tag}", respond((_, { params }) => store.withTag(params.tag)));
  api.handle(
    "GET /due/{year}/{month}/{day}",
    respond((_, { params }) => store.dueOn(parseDay(params))),
  );

  // Around the whole mux, so that a 404 or 405 is logged too.
  return chain(
    requestId(),
    logRequests(),
    timeRequests(),
    secureHeaders(),
    recover(),
    timeout(REQUEST_TIMEOUT_MS),
  ).handle(mux.fetch);
}
