// Serves one app. It prints its port, then its memory for each line of input, and ends with that.
import { type Handler, serve } from "@smallops/kit/middleware";
import { type AppName, APPS } from "./apps.ts";

declare const gc: () => void;

const name = Deno.args[0] as AppName;
const app = APPS[name](Deno.args[1]!) as Handler;
const options = { hostname: "127.0.0.1", port: 0, onListen(): void {} };
const server = name === "serve" ? await serve(app, options) : Deno.serve(options, app);
console.log(String((server.addr as Deno.NetAddr).port));

for await (const _line of Deno.stdin.readable) {
  gc();
  console.log(JSON.stringify(Deno.memoryUsage()));
}
Deno.exit();
