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

/** What is stored, as JSON. */
interface Contents<U> {
  user: U | undefined;
  values: [name: string, value: unknown][];
}

/** The session of one request, which notes what the handler did to it. */
export class RequestSession<U extends User> implements Session<U> {
  readonly #stored: { userName: string | null; data: string } | undefined;
  #parsed: Contents<U> | undefined;
  /** Made on demand: most requests ask only for the user. */
  #values: Map<string, unknown> | undefined;
  #hasSignedIn = false;
  #hasSignedOut = false;
  #hasDeletedItself = false;
  #isClosed = false;

  /** `stored.data` is what `serialize` gave in an earlier request. */
  constructor(stored: { userName: string | null; data: string } | undefined) {
    this.#stored = stored;
  }

  get user(): U | undefined {
    return this.#contents.user;
  }

  get(name: string): unknown {
    return this.#valuesByName.get(name);
  }

  set(name: string, value: unknown): void {
    this.#requireOpen();
    if (value === undefined) this.#valuesByName.delete(name);
    else this.#valuesByName.set(name, value);
  }

  signIn(user: U): void {
    if (typeof user?.name !== "string") {
      throw new TypeError("signIn() takes a user, such as { name, roles }");
    }
    this.#requireOpen();
    if (this.user && this.user.name !== user.name) this.signOut();
    this.#contents.user = user;
    this.#hasSignedIn = true;
  }

  signOut(): void {
    this.#requireOpen();
    this.#parsed = { user: undefined, values: [] };
    this.#values = undefined;
    this.#hasSignedOut = true;
  }

  onOwnDeletion(userName: string): void {
    if (userName === this.#stored?.userName && !this.#hasSignedIn) this.#hasDeletedItself = true;
  }

  /** Refuses further changes, which would be lost, and tells what the handler did. */
  close(): "nothing" | "used" | "signed in" | "renewed" | "signed out" {
    this.#isClosed = true;
    if (this.#parsed === undefined) return "nothing";
    const isSameUser = this.user !== undefined && this.user.name === this.#stored?.userName;
    if (this.#hasSignedIn && isSameUser && !this.#hasDeletedItself) return "renewed";
    if (this.#hasSignedOut) return "signed out";
    return this.#hasSignedIn ? "signed in" : "used";
  }

  /** The JSON to store, if there is any. */
  serialize(): string | undefined {
    const contents = this.#contents;
    if (this.#values) contents.values = [...this.#values];
    return contents.user || contents.values.length > 0 ? JSON.stringify(contents) : undefined;
  }

  get #contents(): Contents<U> {
    return this.#parsed ??= this.#stored
      ? JSON.parse(this.#stored.data)
      : { user: undefined, values: [] };
  }

  get #valuesByName(): Map<string, unknown> {
    return this.#values ??= new Map(this.#contents.values);
  }

  #requireOpen(): void {
    if (this.#isClosed) throw new TypeError("a session cannot change once its handler has ended");
  }
}
