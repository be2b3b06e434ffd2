// A system service through a power cut and a boot of Wine.
import { freePort, runOk, waitFor } from "../testing/process.ts";
import { boot, DENO, powerOff, PROJECT } from "./machine.ts";

function serviceman(...args: string[]): Promise<string> {
  return runOk([...DENO, "run", "-A", "serviceman/mod.ts", ...args], { cwd: PROJECT });
}

export async function checkReboot(): Promise<void> {
  const port = freePort();
  const server = `Deno.serve({ hostname: "127.0.0.1", port: ${port} }, () => new Response("up"))`;
  const answers = (): Promise<boolean> =>
    waitFor(
      "the site",
      async () => await (await fetch(`http://127.0.0.1:${port}`)).text() === "up",
    );
  await serviceman("add", "--system", "--name=site", "deno", "eval", "--", server);
  await answers();
  await powerOff();
  await boot();
  await answers();
  await serviceman("remove", "site");
  console.log("ok  a system service starts at boot");
}
