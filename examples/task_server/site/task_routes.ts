// The list, and its forms. Each posts, and is answered with a redirect or with its own faults.
import {
  type Middleware,
  readForm,
  readQuery,
  redirect,
  requireSignIn,
  type RouteGroup,
  type Session,
  url,
  ValidationError,
} from "@smallops/kit/middleware";
import type { TaskStore } from "../store.ts";
import { type NewTask, parseId } from "../task.ts";
import { DraftForm, type Filter, FilterForm, matches, TaskForm, toQuery } from "./forms.ts";
import { EMPTY_FORM, type FormState } from "./layout.ts";
import { type Outcome, tasksPage, type TasksView } from "./tasks_page.ts";

const LONGEST_QUOTE = 60;
const NOT_ADDED_YET = { notice: "Your task is in the form, and is not added yet." };

/** Gives a value of the session once. */
function take<T>(session: Session, name: string): T | undefined {
  const value = session.get(name) as T | undefined;
  session.set(name, undefined);
  return value;
}

function quoted({ text }: NewTask): string {
  const isLong = text.length > LONGEST_QUOTE;
  return `“${isLong ? `${text.slice(0, LONGEST_QUOTE).toWellFormed()}…` : text}”`;
}

function backToList(session: Session, filter: Filter, outcome: Outcome): Response {
  session.set("outcome", outcome);
  return redirect(`/${toQuery(filter)}`);
}

/** Has the sign-in page say that a form came too late, and keeps a new task for afterwards. */
const explainEndedSession: Middleware<{ session: Session }> =
  (next) => async (request, context) => {
    if (context.session.user || request.method !== "POST") return await next(request, context);
    const { pathname, search } = new URL(request.url);
    const isNewTask = pathname === "/";
    if (isNewTask) context.session.set("draft", await readForm(request, DraftForm));
    return redirect(url`/sign-in?unsent=${isNewTask ? "task" : "change"}&next=${`/${search}`}`);
  };

export function addTaskRoutes(site: RouteGroup<{ session: Session }>, store: TaskStore): void {
  const signedIn = site.with(explainEndedSession, requireSignIn("/sign-in"));
  const page = (view: Omit<TasksView, "tasks" | "deleted">, status: number): Response =>
    tasksPage({ ...view, tasks: store.all(), deleted: store.discarded() }).toResponse(status);

  signedIn.handle("GET /{$}", async (request, { user, session }) => {
    const filter = await readQuery(request, FilterForm);
    const draft = take<FormState["values"]>(session, "draft");
    const outcome = take<Outcome>(session, "outcome") ?? (draft && NOT_ADDED_YET);
    const form = draft ? { values: draft, fields: {} } : EMPTY_FORM;
    return page({ user, filter, form, outcome }, 200);
  });

  signedIn.handle("POST /{$}", async (request, { user, session }) => {
    const filter = await readQuery(request, FilterForm);
    try {
      const { task, formId } = await readForm(request, TaskForm);
      if (formId) store.createOnce(task, formId);
      else store.create(task);
      const hidden = matches(task, filter) ? "" : " The filter hides it.";
      return backToList(session, filter, { notice: `Added ${quoted(task)}.${hidden}` });
    } catch (form) {
      if (!(form instanceof ValidationError)) throw form;
      return page({ user, filter, form }, 400);
    }
  });

  signedIn.handle("POST /delete/{id}", async (request, { params, session }) => {
    const filter = await readQuery(request, FilterForm);
    const taskId = parseId(params.id);
    const task = store.discard(taskId) ?? store.discarded().find(({ id }) => id === taskId);
    const notice = task ? `Deleted ${quoted(task)}.` : "That task was deleted already.";
    return backToList(session, filter, { notice, taskId });
  });

  signedIn.handle("POST /restore/{id}", async (request, { params, session }) => {
    const filter = await readQuery(request, FilterForm);
    const taskId = parseId(params.id);
    const task = store.restore(taskId);
    const notice = task ? `Brought back ${quoted(task)}.` : "It is too late to bring that back.";
    return backToList(session, filter, { notice, taskId });
  });
}
