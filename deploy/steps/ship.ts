// The five steps by which every release goes live, whether by a deploy, a refresh or a rollback.
import { reasonOf } from "../../internal/message.ts";
import { asDeployError, DeployError } from "../error.ts";
import { shortId } from "../project/commit.ts";
import { publicEntry, record } from "../site/history.ts";
import { markLive } from "../site/journal.ts";
import type { Site } from "../site/site.ts";
import type { DeployOptions, HistoryEntry } from "../types.ts";
import { adviseOnProxy, finish } from "./finish.ts";
import { handOver } from "./hand_over.ts";
import { migrate } from "./migrate.ts";
import { type Order, prepare } from "./prepare.ts";
import { prune } from "./prune.ts";
import { rehearse } from "./rehearse.ts";
import type { Shipment } from "./shipment.ts";
import { unchanged, undo } from "./undo.ts";

const STEP_NAMES = ["prepare", "rehearse", "migrate", "hand over", "finish"];

/** Times and reports each step, and knows which one is under way. */
class Steps {
  current = 1;

  constructor(readonly site: Site, readonly onProgress: DeployOptions["onProgress"]) {}

  async run(step: number, work: () => Promise<string>): Promise<void> {
    this.current = step;
    if (step < 5) this.site.signal?.throwIfAborted();
    const began = performance.now();
    const text = this.site.withoutSecrets(await work());
    const durationMs = performance.now() - began;
    this.onProgress?.({ step, name: STEP_NAMES[step - 1]!, text, durationMs });
  }

  /** Which step failed and why, what is live now, and what to do next. */
  failure(cause: unknown, outcome: string, usualAdvice: string): DeployError {
    const { code, message, log, advice = usualAdvice } = asDeployError(cause);
    const why = `step ${this.current} (${STEP_NAMES[this.current - 1]}) failed: ${message}`;
    return new DeployError(code, [why, outcome, advice].join("\n"), { cause, log, advice });
  }
}

function describe({ workplace: { release }, entry }: Shipment): string {
  const count = Object.keys(release.settings).length;
  const settings = count === 0 ? "" : `, with ${count} setting${count === 1 ? "" : "s"}`;
  return `${shortId(entry.commit)} ${entry.subject}${settings}`;
}

/** Clears away a release that has not gone live. A fault in that must not hide the outcome. */
function clearAway(site: Site): Promise<void> {
  return prune(site).catch((error) => site.notify(`pruning failed: ${reasonOf(error)}`));
}

/** Writes a failure into the history, and clears away its release. A full disk hides no failure. */
export async function recordFailure(
  site: Site,
  { action, commit }: Pick<Order, "action" | "commit">,
  why: string,
): Promise<void> {
  const failure = site.withoutSecrets(why);
  const entry = { action, release: null, commit: commit.id, subject: commit.subject, failure };
  await clearAway(site);
  await record(site, { at: new Date().toISOString(), ...entry })
    .catch((error) => site.notify(reasonOf(error)));
}

/** Gives the history's new line, or nothing after a dry run. The caller holds the site's lock. */
export async function ship(
  site: Site,
  order: Order,
  options: DeployOptions,
): Promise<HistoryEntry | undefined> {
  const steps = new Steps(site, options.onProgress);
  let shipment!: Shipment;
  try {
    await steps.run(1, async () => describe(shipment = await prepare(site, order, options)));
    await steps.run(2, () => rehearse(shipment));
    if (options.dryRun) return void await clearAway(site);
    await steps.run(3, () => migrate(shipment));
    await steps.run(4, () => handOver(shipment));
    markLive(site);
  } catch (cause) {
    const undoFailed = (error: unknown): never => {
      const outcome = `Undoing it failed too: ${reasonOf(error)}`;
      throw steps.failure(cause, outcome, "Mend that; smallops status then goes on from here.");
    };
    const outcome = shipment ? await undo(shipment, cause).catch(undoFailed) : unchanged(order.old);
    const error = steps.failure(cause, outcome, "Mend the cause, and run the command again.");
    if (options.dryRun) await clearAway(site);
    else await recordFailure(site, order, error.message.split("\n")[0]!);
    throw error;
  }

  const { entry, workplace: { project } } = shipment;
  const live = `release ${entry.release} is live`;
  await steps.run(5, () => finish(site, entry).then(() => live)).catch((cause) => {
    const outcome = `All the same, ${live}. Its link, its history or the pruning is left to do.`;
    throw steps.failure(
      cause,
      outcome,
      "Mend the cause; the next deploy or status goes on from here.",
    );
  });
  if (!order.old) adviseOnProxy(site, project);
  return publicEntry(entry);
}
