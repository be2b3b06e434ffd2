// A site on the kit's `serve()`. A POST takes half a second, and is answered with the release's name.
import { delay } from "@std/async/delay";
import { serve } from "../../../middleware/mod.ts";

const release = Deno.env.get("RELEASE");
if (release === "crashes") throw new Error("this release is broken");

const server = await serve(async (request) => {
  if (request.method === "GET") {
    return new Response(null, { status: release === "sick" ? 503 : 204 });
  }
  await Promise.all([request.text(), delay(500)]);
  return new Response(release);
});
await server.finished;
