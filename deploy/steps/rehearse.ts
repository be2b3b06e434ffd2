// Step 2: the new and the old code are tried on a migrated copy of the real data.
import { DeployError, reworded } from "../error.ts";
import { processesOf } from "../project/processes.ts";
import { liveSecrets } from "../site/secrets.ts";
import { removeIfPresent } from "../site/site.ts";
import { giveFolder } from "../site/user.ts";
import type { Shipment } from "./shipment.ts";
import { type Failures, tryRelease } from "./trial.ts";
import type { Workplace } from "./workplace.ts";

/** Makes ROOT/scratch afresh, with a copy of SQLite's file. */
async function makeScratch({ site, user, database, project, task }: Workplace): Promise<string> {
  const scratch = site.path("scratch");
  removeIfPresent(scratch);
  await giveFolder(scratch, user);
  if (database?.file) {
    await task("copyDatabase", { from: database, to: `${scratch}/${project.sqlite}` });
  }
  return scratch;
}

async function tryNewCode({ workplace }: Shipment, data: string): Promise<void> {
  const { site, release, secrets, project: { web, check } } = workplace;
  const { failures, unseen } = await tryRelease(workplace, release, secrets, data);
  const hint = check ? "" : '; a "check" in smallops.json can sign in';
  if (unseen.length > 0) site.notify(`not tried: ${unseen.join(", ")}${hint}`);
  const [failure] = failures.values();
  if (!failure) return;
  const takesPort = /does not listen/.test(failure.message) && !web?.port_env;
  const advice = 'If the program takes only a port, set "web.port_env" to "PORT".';
  throw reworded(failure, (why) => `the new code fails: ${why}`, takesPort ? advice : undefined);
}

/** The old code serves on the new schema until the handover, and again after a rollback. */
async function tryOldCode({ workplace, old }: Shipment, data: string): Promise<void> {
  const { site, project: { sqlite } } = workplace;
  // Its own file's name would lead it to an empty database, after a move.
  const release = { ...old!, project: { ...old!.project, sqlite } };
  const failuresOn = async (data: string): Promise<Failures> =>
    (await tryRelease(workplace, release, liveSecrets(site), data)).failures;
  const failures = await failuresOn(data);
  if (failures.size === 0) return;

  // What fails without the migrations too is not held against them, or a broken site stays broken.
  const before = await failuresOn(await makeScratch(workplace));
  const [, failure] = [...failures].find(([what]) => !before.has(what)) ?? [];
  if (!failure) {
    return site.notify(`the live release fails already: ${[...failures.keys()].join(", ")}`);
  }
  throw reworded(
    failure,
    (why) => `the live code cannot survive these migrations: ${why}`,
    "Split the change over two releases, the first of which needs neither the old shape nor the " +
      "new; or add --stop-first, which stops the site while it is migrated.",
  );
}

/** A server's database cannot be copied, so only its migrations are tried. */
async function dryRunOnServer({ database, project, task, folder }: Workplace): Promise<string> {
  const { migrations } = project;
  const wasTried = typeof migrations === "string" &&
    await task("dryRun", { database: database!, migrations }, folder);
  return wasTried
    ? "the migrations passed a dry run; the code was not tried, as a server has no copy"
    : "neither the migrations nor the code were tried, as this server has no copy and no dry run";
}

export async function rehearse(shipment: Shipment): Promise<string> {
  const { workplace, old, migrates, isDatabaseNew, options } = shipment;
  const { site, database, project } = workplace;
  if (options.rehearsal === false) return "skipped";
  const untried = processesOf(project).filter(({ kind }) => kind !== "web").map(({ name }) => name);
  if (untried.length > 0) {
    site.notify(`not tried: ${untried.join(", ")}, as only the web process is`);
  }
  if (migrates && !database!.file) return await dryRunOnServer(workplace);

  try {
    const scratch = await makeScratch(workplace);
    const migrated = migrates && await workplace.migrate(scratch).catch((error) => {
      throw new DeployError("failed", `on a copy of the database, ${error.message}`, error);
    });
    await tryNewCode(shipment, scratch);
    const triesOld = migrates && !!old?.project.web && !options.stopFirst && !isDatabaseNew;
    if (triesOld) await tryOldCode(shipment, scratch);

    const ran = migrated && `${migrated} ran on a copy`;
    let answered = triesOld ? "the new and the old code answer" : "the new code answers";
    if (database && !migrated) answered += database.file ? " on a copy" : " on the live database";
    return [ran, project.web && answered].filter(Boolean).join("; ") || "there is nothing to try";
  } finally {
    removeIfPresent(site.path("scratch"));
  }
}
