// A small site behind a socket, for the tests of reloads.
import type { ServiceDefinition } from "../../../serviceman/types.ts";
import type { Sandbox } from "./sandbox.ts";

/** The options of `Deno.serve` for a program that takes only a port. */
export const ON_PORT = '{ hostname: "127.0.0.1", port: Number(Deno.env.get("PORT")) }';

/** Writes a program to `app.js`, and gives a service that runs it behind the socket `s`. */
export function define(
  box: Sandbox,
  program: string,
  more: Partial<ServiceDefinition> = {},
): ServiceDefinition {
  return {
    name: "app",
    command: [Deno.execPath(), "run", "-A", "--no-config", box.write("app.js", program)],
    workdir: box.root,
    socket: box.path("s"),
    health: "/up",
    standbyMs: 0,
    ...more,
  };
}

/** Asks on a connection of its own, as nginx does. */
export async function ask(box: Sandbox, path = "/"): Promise<string> {
  using client = Deno.createHttpClient({ proxy: { transport: "unix", path: box.path("s") } });
  return await (await fetch(`http://localhost${path}`, { client })).text();
}
