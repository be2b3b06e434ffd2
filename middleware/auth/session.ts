import type { User } from "./authenticate.ts";

/**
 * What a site remembers about one browser. {@linkcode sessions} puts it in `context.session`, and
 * stores its changes when the handler ends. The user and the values are stored as JSON.
 *
 * @example
 * ```ts
 * import { type Handler, json, type Session } from "@smallops/kit/middleware";
 *
 * export const countVisits: Handler<{ session: Session }> = (_request, { session }) => {
 *   const visits = Number(session.get("visits") ?? 0) + 1;
 *   session.set("visits", visits);
 *   return json({ name: session.user?.name, visits });
 * };
 * ```
 */
export interface Session<U extends User = User> {
  /** Who is signed in, as they were at that moment. */
  readonly user: U | undefined;
  /** A value that was set in this request or an earlier one. */
  get(name: string): unknown;
  /** Keeps a value, or removes it if it is `undefined`. */
  set(name: string, value: unknown): void;
  /** Signs a user in, under a new id. The values stay, unless they were another user's. */
  signIn(user: U): void;
  /** Ends the session, with its values. */
  signOut(): void;
}

/** The session of one request, which notes what the handler did to it. */
export class RequestSession<U extends User> implements Session<U> {
  #user: U | undefined;
  #values: Map<string, unknown>;
  #needsNewId = false;
  #isClosed = false;

  /** `data` is what `close` gave in an earlier request. */
  constructor(data: string | undefined) {
    const { user, values } = data === undefined
      ? { user: undefined, values: [] }
      : JSON.parse(data);
    this.#user = user;
    this.#values = new Map(values);
  }

  get user(): U | undefined {
    return this.#user;
  }

  get(name: string): unknown {
    return this.#values.get(name);
  }

  set(name: string, value: unknown): void {
    this.#requireOpen();
    if (value === undefined) this.#values.delete(name);
    else this.#values.set(name, value);
  }

  signIn(user: U): void {
    if (typeof user?.name !== "string") {
      throw new TypeError("signIn() takes a user, such as { name, roles }");
    }
    if (this.#user && this.#user.name !== user.name) this.signOut();
    this.#changeUser(user);
  }

  signOut(): void {
    this.#changeUser(undefined);
    this.#values.clear();
  }

  /** Refuses further changes, which would be lost. `data` is the JSON to store, if there is any. */
  close(): { data: string | undefined; needsNewId: boolean } {
    this.#isClosed = true;
    const isEmpty = !this.#user && this.#values.size === 0;
    const data = isEmpty
      ? undefined
      : JSON.stringify({ user: this.#user, values: [...this.#values] });
    return { data, needsNewId: this.#needsNewId };
  }

  #changeUser(user: U | undefined): void {
    this.#requireOpen();
    this.#user = user;
    this.#needsNewId = true;
  }

  #requireOpen(): void {
    if (this.#isClosed) throw new TypeError("a session cannot change once its handler has ended");
  }
}
