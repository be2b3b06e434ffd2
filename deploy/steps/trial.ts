// Trying a release's web process, on a socket that no proxy knows.
import { deadline } from "@std/async/deadline";
import { reasonOf } from "../../internal/message.ts";
import { join } from "../../internal/path.ts";
import { tryService } from "../../serviceman/mod.ts";
import { asDeployError, DeployError } from "../error.ts";
import { processesOf } from "../project/processes.ts";
import type { Release, Variables } from "../site/release.ts";
import { forProcess, processOf } from "../site/services.ts";
import { removeIfPresent } from "../site/site.ts";
import { giveFolder, logOf, runShell } from "../site/user.ts";
import type { Workplace } from "./workplace.ts";

const PAGE_TIMEOUT_MS = 30_000;
const CHECK_TIMEOUT_MS = 5 * 60_000;

/** What was asked of a release, such as `GET /` or `check`, with how that failed. */
export type Failures = Map<string, DeployError>;

export interface Outcome {
  failures: Failures;
  /** The pages that sent the rehearsal elsewhere or away, each with its status. */
  unseen: string[];
}

/** Asks as the health check does, with its headers, and reads the answer to its end. */
function statusOf(socketPath: string, page: string, headers: Variables = {}): Promise<number> {
  const { pathname, search } = new URL(`http://localhost${page}`);
  const signal = AbortSignal.timeout(PAGE_TIMEOUT_MS);
  // `fetch` would not send a Host of our choosing.
  const { get } = process.getBuiltinModule("node:http");
  const answered = new Promise<number>((resolve, reject) => {
    get({ socketPath, path: pathname + search, headers, signal, agent: false }, (response) => {
      const isEndless = response.headers["content-type"]?.startsWith("text/event-stream");
      const end = (): void => resolve(response.statusCode!);
      response.on("error", reject).on("end", end).resume();
      if (!isEndless) return;
      end();
      response.destroy();
    }).on("error", reject);
  });
  return deadline(answered, PAGE_TIMEOUT_MS);
}

/** Starts the web process on the folder `data`, asks for its pages, and runs its check. */
export async function tryRelease(
  { site, user }: Workplace,
  release: Release,
  secrets: Variables,
  data: string,
): Promise<Outcome> {
  const { web, check } = release.project;
  const outcome: Outcome = { failures: new Map(), unseen: [] };
  if (!web) return outcome;
  const process = await processOf(site, release, secrets, processesOf({ web })[0]!, data);
  const { definition, watchMs } = process;

  // A socket's path holds about 100 bytes, which ROOT may use up.
  const sockets = Deno.makeTempDirSync({ dir: "/tmp", prefix: "smallops-" });
  using _removal = { [Symbol.dispose]: (): void => removeIfPresent(sockets) };
  await giveFolder(sockets, user);
  const socket = join(sockets, "web.sock");
  // A failure here is no reason to wake anyone.
  const rehearsed = { ...definition, socket, socketGroup: undefined, onFailure: undefined };
  await using trial = await forProcess(
    process,
    () => tryService(rehearsed, { watchMs, signal: site.signal }),
  ).catch((error) => void outcome.failures.set("start", asDeployError(error)));
  site.signal?.throwIfAborted();
  if (!trial) return outcome;

  const failed = new Map<string, string>();
  for (const page of web.pages ?? ["/"]) {
    const status = await statusOf(socket, page, definition.healthHeaders).catch(reasonOf);
    if (typeof status === "string") failed.set(page, `GET ${page} got no answer: ${status}`);
    else if (status >= 500) failed.set(page, `GET ${page} answered ${status}`);
    else if (status >= 300) outcome.unseen.push(`${page} (${status})`);
  }
  if (check) {
    const timeout = AbortSignal.timeout(CHECK_TIMEOUT_MS);
    const signal = site.signal ? AbortSignal.any([timeout, site.signal]) : timeout;
    const tooSlow = new DeployError("failed", '"check" took more than five minutes');
    const env = { ...definition.env, SOCKET: socket };
    await runShell('"check"', check, { ...user, env, cwd: definition.workdir!, signal })
      .catch((error) =>
        outcome.failures.set("check", timeout.aborted ? tooSlow : asDeployError(error))
      );
  }
  site.signal?.throwIfAborted();
  // What it wrote is all there only once it has ended.
  await trial[Symbol.asyncDispose]();
  const log = logOf(trial.log().trimEnd().split("\n"));
  const pages = [...failed].map(([page, why]) =>
    [page, new DeployError("failed", why, { log })] as const
  );
  return { ...outcome, failures: new Map([...pages, ...outcome.failures]) };
}
