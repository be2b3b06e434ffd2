// The web page's routes. Each form posts, and is answered with a redirect or with its own faults.
import {
  bodyLimit,
  csrf,
  rateLimit,
  readForm,
  readQuery,
  redirect,
  requireSignIn,
  type ServeMux,
  serveStatic,
  sessions,
  ValidationError,
  withMux,
} from "@smallops/kit/middleware";
import type { Account } from "../account.ts";
import type { TaskStore } from "../store.ts";
import { parseId } from "../task.ts";
import { FilterForm, SignInForm, TaskForm, toQuery } from "./forms.ts";
import { EMPTY_FORM, signInPage } from "./layout.ts";
import { tasksPage } from "./tasks_page.ts";

const MAX_FORM_BYTES = 64 * 1024;
const SIGN_INS_A_MINUTE = 10;
const NO_FILTER = { search: "", tag: "", day: "" };

export function addSite(mux: ServeMux, store: TaskStore, account: Account): void {
  mux.handle("GET /static/{path...}", serveStatic(new URL("../public/", import.meta.url)));

  const site = withMux(
    mux,
    csrf(),
    bodyLimit(MAX_FORM_BYTES),
    // With the password as its secret, a change of password signs everybody out.
    sessions({ store: store.sessions, cookieName: "tasks_session", secret: account.secret }),
  );

  site.handle(
    "GET /sign-in",
    (_, { session }) => session.user ? redirect("/") : signInPage(EMPTY_FORM).toResponse(),
  );

  const throttled = site.with(rateLimit({ limit: SIGN_INS_A_MINUTE, windowMs: 60_000 }));
  throttled.handle("POST /sign-in", async (request, { session }) => {
    const { username, password } = await readForm(request, SignInForm);
    const user = await account.verify(username, password);
    if (!user) {
      const fields = { password: "The username or the password is wrong." };
      return signInPage({ values: { username }, fields }).toResponse(400);
    }
    session.signIn(user);
    return redirect(new URL(request.url).searchParams.get("next") ?? "/", { localOnly: true });
  });

  site.handle("POST /sign-out", (_, { session }) => {
    session.signOut();
    return redirect("/sign-in");
  });

  const signedIn = site.with(requireSignIn("/sign-in"));

  signedIn.handle("GET /{$}", async (request, { user, session }) => {
    const filter = await readQuery(request, FilterForm);
    const notice = session.get("notice") as string | undefined;
    session.set("notice", undefined);
    return tasksPage({ user, tasks: store.all(), filter, form: EMPTY_FORM, notice }).toResponse();
  });

  signedIn.handle("POST /{$}", async (request, { user, session }) => {
    try {
      const task = await readForm(request, TaskForm);
      store.create(task);
      session.set("notice", `Added “${task.text}”.`);
      return redirect("/");
    } catch (form) {
      if (!(form instanceof ValidationError)) throw form;
      return tasksPage({ user, tasks: store.all(), filter: NO_FILTER, form }).toResponse(400);
    }
  });

  signedIn.handle("POST /delete/{id}", async (request, { params, session }) => {
    const filter = await readQuery(request, FilterForm);
    const task = store.get(parseId(params.id));
    if (task) store.delete(task.id);
    session.set("notice", task ? `Deleted “${task.text}”.` : "That task was deleted already.");
    return redirect(`/${toQuery(filter)}`);
  });
}
