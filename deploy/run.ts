// Running a job or any command now, in the live release.
import { type JobResult, triggerService } from "../serviceman/mod.ts";
import { processesNamed } from "./control.ts";
import { DeployError, reworded } from "./error.ts";
import { environmentOf } from "./site/environment.ts";
import { folderOf, requireLive } from "./site/release.ts";
import { liveSecrets } from "./site/secrets.ts";
import { serviceOptions } from "./site/services.ts";
import type { Site } from "./site/site.ts";
import { findUser } from "./site/user.ts";
import { looking } from "./steps/in_turn.ts";

export function runJob(site: Site, name: string): Promise<JobResult> {
  return looking(site, async () => {
    const live = requireLive(site);
    const { definition } = (await processesNamed(site, live, name))[0]!;
    if (!definition.schedule) {
      throw new DeployError("not-found", `${name} is no job; for a command, use: run -- COMMAND`);
    }
    const options = { ...serviceOptions(live.project), signal: site.signal };
    const inOurWords = (why: string): string =>
      why.replaceAll(definition.name, name).replace("serviceman start", "smallops start");
    const result = await triggerService(definition.name, options)
      .catch((error) => Promise.reject(reworded(error, inOurWords)));
    return { ...result, log: site.withoutSecrets(result.log) };
  });
}

/** Runs it as the site's user, on our own input and output. Gives its exit code. */
export function runCommand(site: Site, command: string[]): Promise<number> {
  return looking(site, async () => {
    const live = requireLive(site);
    const TERM = Deno.env.get("TERM");
    const child = new Deno.Command("/bin/sh", {
      ...await findUser(site, live.project),
      args: ["-c", 'exec "$@"', "smallops", ...command],
      cwd: folderOf(site, live),
      clearEnv: true,
      env: { ...TERM && { TERM }, ...environmentOf(site, live, liveSecrets(site)) },
    }).spawn();
    // A terminal gives Ctrl-C to the command itself, which may well go on.
    const stop = (): unknown => Deno.stdin.isTerminal() || child.kill();
    site.signal?.addEventListener("abort", stop);
    const { code } = await child.status;
    site.signal?.removeEventListener("abort", stop);
    return code;
  });
}
