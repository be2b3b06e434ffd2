// After a change of password, a handler calls `deleteByUser` and then `signIn`. That sign-in has to
// stand, though one that another request's `deleteByUser` overtook must not. Both find the session
// gone from the store, so only the caller tells them apart.
import type { SessionStore } from "./session_store.ts";

type Listener = { onOwnDeletion(userName: string): void };
type RunWithListener = <T>(listener: Listener, handle: () => T) => T;

const watched = new WeakMap<SessionStore, RunWithListener>();

/** Gives a way to run a handler so that a listener hears of its calls to `deleteByUser`. */
export function watchOwnDeletions(store: SessionStore): RunWithListener {
  if (!watched.has(store)) {
    const { AsyncLocalStorage } = globalThis.process.getBuiltinModule("node:async_hooks");
    const caller = new AsyncLocalStorage<Listener>();
    const { deleteByUser } = store;
    Reflect.set(store, "deleteByUser", (...args: [userName: string]) => {
      caller.getStore()?.onOwnDeletion(args[0]);
      return deleteByUser.apply(store, args);
    });
    watched.set(store, (listener, handle) => caller.run(listener, handle));
  }
  return watched.get(store)!;
}
