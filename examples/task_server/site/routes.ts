// The web page's files, the middleware of its forms, and signing in and out.
import {
  bodyLimit,
  csrf,
  rateLimit,
  readForm,
  redirect,
  type ServeMux,
  serveStatic,
  sessions,
  withMux,
} from "@smallops/kit/middleware";
import type { Account } from "../account.ts";
import type { TaskStore } from "../store.ts";
import { SignInForm } from "./forms.ts";
import { EMPTY_FORM, signInPage } from "./layout.ts";
import { addTaskRoutes } from "./task_routes.ts";

/** Far more than a task holds, so that a long paste gets its field's message. */
const MAX_FORM_BYTES = 1024 * 1024;
const SIGN_INS_A_MINUTE = 10;
const UNSENT_NOTICES = new Map([
  ["task", "You were signed out, so your task is not added yet. Sign in to get it back."],
  ["change", "You were signed out, so nothing was changed. Sign in, and try again."],
]);

export function addSite(mux: ServeMux, store: TaskStore, account: Account): void {
  mux.handle("GET /static/{path...}", serveStatic(new URL("../public/", import.meta.url)));

  const site = withMux(
    mux,
    csrf(),
    bodyLimit(MAX_FORM_BYTES),
    // With the password as its secret, a change of password signs everybody out.
    sessions({ store: store.sessions, cookieName: "tasks_session", secret: account.secret }),
  );

  site.handle("GET /sign-in", (request, { session }) => {
    if (session.user) return redirect("/");
    const unsent = new URL(request.url).searchParams.get("unsent") ?? "";
    return signInPage(EMPTY_FORM, UNSENT_NOTICES.get(unsent)).toResponse();
  });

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

  addTaskRoutes(site, store);
}
