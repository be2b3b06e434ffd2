// Serves one app. It prints its port, then its memory for each line of input, and ends with that.
import { type AppName, APPS } from "./apps.ts";

declare const gc: () => void;

Deno.serve(
  { hostname: "127.0.0.1", port: 0, onListen: ({ port }) => console.log(String(port)) },
  APPS[Deno.args[0] as AppName](),
);
for await (const _line of Deno.stdin.readable) {
  gc();
  console.log(JSON.stringify(Deno.memoryUsage()));
}
Deno.exit();
