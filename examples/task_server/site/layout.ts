// The parts that all pages share, and the two small pages.
import { type Html, html, type HttpError } from "@smallops/kit/middleware";

/** What was typed into a form, and what is wrong with it. A `ValidationError` is one. */
export interface FormState {
  values: Readonly<Record<string, string>>;
  fields: Readonly<Record<string, string>>;
}

export const EMPTY_FORM: FormState = { values: {}, fields: {} };
export const LOGO: Html = html`<img src="/static/icon.svg" alt="" width="32" height="32">`;

export function layout(title: string, body: Html): Html {
  return html`
    <!DOCTYPE html>
    <html lang="en">
      <head>
        <meta charset="utf-8">
        <meta name="viewport" content="width=device-width, initial-scale=1">
        <title>${title}</title>
        <link rel="icon" href="/static/icon.svg">
        <link rel="stylesheet" href="/static/style.css">
      </head>
      <body>${body}</body>
    </html>
  `;
}

/** A labelled input with its message. The first one that is wrong takes the focus. */
export function field(form: FormState, name: string, label: Html | string, more: Html): Html {
  const fault = form.fields[name];
  const invalid = fault && html`aria-invalid="true" aria-describedby="${name}-fault" autofocus`;
  return html`
    <div>
      <label for="${name}">${label}</label>
      <input id="${name}" name="${name}" value="${form.values[name]}" ${more} ${invalid}>
      ${fault && html`<p id="${name}-fault" class="fault">${fault}</p>`}
    </div>
  `;
}

/** With no `action`, the form posts to the page's own address, which keeps its `?next=`. */
export function signInPage(form: FormState, notice?: string): Html {
  const focus = form === EMPTY_FORM && "autofocus";
  const username = html`autocomplete="username" autocapitalize="none" required ${focus}`;
  const password = html`type="password" autocomplete="current-password" required`;
  return layout(
    "Sign in · Tasks",
    html`
      <main class="card dialog">
        <h1 class="row">${LOGO} Sign in to Tasks</h1>
        ${notice && html`<p class="notice" role="status">${notice}</p>`}
        <form method="post" class="stack">
          ${field(form, "username", "Username", username)}
          ${field(form, "password", "Password", password)}
          <button class="primary">Sign in</button>
        </form>
      </main>
    `,
  );
}

const EXPLANATIONS: Record<number, [title: string, text: string]> = {
  403: ["That came from another site", "Nothing was changed."],
  404: ["Page not found", "There is nothing at this address."],
  405: ["This is not a page", "This address belongs to a button."],
  413: ["That is too much text", "Nothing was saved. Go back, and make it shorter."],
  429: ["Too many tries", "Wait a minute, and then sign in again."],
  500: ["Something went wrong", "The server’s log has the cause."],
  503: ["The server is busy", "Wait a moment, and try again."],
};

/** An error's own message is for programmers. Only what the forms say of a field is for people. */
export function errorPage({ status, fields = {} }: HttpError): Html {
  const [fault = "The address or the form is not one of this site’s."] = Object.values(fields);
  const [title, text] = EXPLANATIONS[status] ?? ["That did not work", fault];
  return layout(
    `${title} · Tasks`,
    html`
      <main class="card dialog">
        <hgroup>
          <p class="muted">Error ${status}</p>
          <h1>${title}</h1>
        </hgroup>
        <p>${text}</p>
        <p><a href="/">Back to your tasks</a></p>
      </main>
    `,
  );
}
