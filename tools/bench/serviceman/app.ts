// The site that is reloaded. Each POST takes 5 ms, and is answered with the release's name.
import { delay } from "@std/async/delay";
import { serve } from "../../../middleware/mod.ts";

const release = Deno.env.get("RELEASE");
if (release === "crashes") throw new Error("this release is broken");

async function handle(request: Request): Promise<Response> {
  if (request.method === "GET") {
    return new Response(null, { status: release === "sick" ? 503 : 204 });
  }
  await Promise.all([request.text(), delay(5)]);
  return new Response(release);
}

// A plain server dies at SIGTERM, and `serve` drains.
if (Deno.args[0] === "plain") Deno.serve(handle);
else await (await serve(handle)).finished;
