// Opening the port or socket, and saying plainly why that failed.
import { reasonOf } from "../../internal/message.ts";

export type ListenAddress = { hostname: string; port: number } | { path: string };

/** Deno lets `DENO_SERVE_ADDRESS` move only the first server of a process. */
let isFirstServer = true;

function takeOverride(): string | undefined {
  const variable = "DENO_SERVE_ADDRESS";
  const isReadable = isFirstServer &&
    Deno.permissions.querySync({ name: "env", variable }).state === "granted";
  isFirstServer = false;
  return isReadable && Deno.env.get(variable) || undefined;
}

/** Removes a socket that a killed process left behind. Any other file, and a live socket, stay. */
async function removeStaleSocket(path: string): Promise<void> {
  try {
    if (!(await Deno.lstat(path)).isSocket) return;
    (await Deno.connect({ transport: "unix", path })).close();
  } catch (error) {
    // Any other failure comes again, and is reported, when the server starts to listen.
    if (error instanceof Deno.errors.ConnectionRefused) await Deno.remove(path);
  }
}

function explain(error: unknown, isSocket: boolean): string {
  if (error instanceof Deno.errors.AddrInUse) {
    return isSocket
      ? "another server or a file is there; stop or remove that, or choose another path"
      : "the port is in use; stop the program that has it, or choose another port";
  }
  if (error instanceof Deno.errors.AddrNotAvailable) {
    return "this machine does not have that address; use 127.0.0.1, or 0.0.0.0 for all of its own";
  }
  if (error instanceof Deno.errors.PermissionDenied) {
    return isSocket
      ? "this user may not write in that folder; choose another path"
      : "this user may not open that port; choose one from 1024 up";
  }
  if (error instanceof Deno.errors.NotFound && isSocket) return "its folder does not exist";
  return reasonOf(error);
}

/** `Deno.serve`, with an error that names the address, the cause and the cure. */
export async function listen(
  address: ListenAddress,
  options: Deno.ServeOptions,
  handler: Deno.ServeHandler,
): Promise<Deno.HttpServer> {
  const override = takeOverride();
  const ownPath = "path" in address ? address.path : undefined;
  const path = override === undefined ? ownPath : /^unix:(.+)/.exec(override)?.[1];
  try {
    if (path !== undefined) await removeStaleSocket(path);
    return Deno.serve({ ...address, ...options } as Deno.ServeTcpOptions, handler);
  } catch (cause) {
    const own = "path" in address ? address.path : `${address.hostname}:${address.port}`;
    const where = override === undefined ? own : `${override} (from DENO_SERVE_ADDRESS)`;
    throw new Error(`cannot listen on ${where}: ${explain(cause, path !== undefined)}`, { cause });
  }
}
