// The REST routes.
import {
  basicAuth,
  bodyLimit,
  chain,
  exclusive,
  type Handler,
  HttpError,
  json,
  type Middleware,
  rateLimit,
  readJson,
  type ServeMux,
  withMux,
} from "@smallops/kit/middleware";
import type { Account } from "./account.ts";
import type { TaskStore } from "./store.ts";
import { parseDay, parseId, parseNewTask } from "./task.ts";

const ABOUT = { name: "task_server", version: "0.3.0" };
const MAX_BODY_BYTES = 1024 * 1024;
const WRONG_PASSWORDS_A_MINUTE = 30;

/** Whether a request is for these routes, whose errors are JSON for every client. */
export function isApiRequest(request: Request): boolean {
  return /^\/(?:api|task|tag|due)(?:\/|$)/.test(new URL(request.url).pathname); // /task/7
}

/** Answers with an action's value as JSON, or with 204 if it has none. */
function respond<C>(action: (request: Request, context: C) => unknown): Handler<C> {
  return async (request, context) => {
    const value = await action(request, context);
    return value === undefined ? new Response(null, { status: 204 }) : json(value);
  };
}

function noSuchTask(id: string): never {
  throw new HttpError(404, `there is no task ${id}`);
}

/** Basic authentication that limits guesses, or they could get around the sign-in form's limit. */
function requirePassword(account: Account): Middleware {
  const check = chain(
    rateLimit({
      limit: WRONG_PASSWORDS_A_MINUTE,
      windowMs: 60_000,
      countIf: ({ status }, { headers }) => status === 401 && headers.has("authorization"),
    }),
    basicAuth(account.verify, { realm: "tasks" }),
  ).handle(() => new Response());

  return (next) => async (request, context) => {
    // One at a time: a check counts as a guess until it ends, and good clients send many at once.
    const { signal } = context;
    const verdict = await exclusive("password", () => check(request, context), { signal });
    return verdict.ok ? await next(request, context) : verdict;
  };
}

export function addApi(mux: ServeMux, store: TaskStore, account: Account): void {
  mux.handle("GET /api/version", respond(() => ABOUT));

  const api = withMux(mux, requirePassword(account), bodyLimit(MAX_BODY_BYTES));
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
}
