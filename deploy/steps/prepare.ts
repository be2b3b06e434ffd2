// Step 1: the release with its settings, and what its database needs.
import { lstatIfPresent } from "../../internal/stat.ts";
import { DeployError } from "../error.ts";
import { addressOf, digestOf } from "../site/database.ts";
import { checkSecrets, checkSettings } from "../site/environment.ts";
import { lastSuccess, type StoredEntry } from "../site/history.ts";
import type { Release, Variables } from "../site/release.ts";
import type { Site } from "../site/site.ts";
import type { DeployOptions } from "../types.ts";
import type { Shipment } from "./shipment.ts";
import { Workplace } from "./workplace.ts";

/** What a command wants to go live. */
export interface Order {
  action: StoredEntry["action"];
  commit: Release["commit"];
  old: Release | undefined;
  secrets: Variables;
  /** Makes or finds the release. A deploy's gets its settings afterwards. */
  release(): Release | Promise<Release>;
}

export async function readSettingsOf({ project, task, folder }: Workplace): Promise<Variables> {
  return project.settings ? await task("readSheet", project.settings, folder) : {};
}

/** The same for the same settings, in whatever order their rows stand. */
export function sheetDigest(settings: Variables): Promise<string> {
  return digestOf(Object.keys(settings).sort().map((name) => [name, settings[name]]));
}

function wrongDatabase(problem: string): never {
  throw new DeployError("wrong-database", problem, {
    advice: 'Correct "sqlite" or DATABASE_URL, or bring the data back with smallops restore. ' +
      "If the move is meant, add --database-moved.",
  });
}

/** Refuses a database that is not the one of the last release, unless `isMoved` accepts that. */
async function inspectDatabase(
  { site, database, secrets, project: { migrations }, task, folder }: Workplace,
  isMoved: boolean,
): Promise<{ address?: string; isMissing: boolean; isPending: boolean; hasHistory?: boolean }> {
  const last = isMoved ? undefined : lastSuccess(site);
  const address = database && await addressOf(database, secrets);
  const isMissing = !!database?.file && !lstatIfPresent(database.file);
  if (last?.database && last.database !== address) {
    wrongDatabase(`the database is not at the address that release ${last.release} used`);
  }
  if (last?.database && isMissing) wrongDatabase(`the database ${database!.file} is missing`);
  if (typeof migrations !== "string") return { address, isMissing, isPending: !!migrations };

  const inspected = isMissing ? { url: "sqlite::memory:" } : database!;
  const { applied, pending } = await task(
    "countMigrations",
    { database: inspected, migrations },
    folder,
  );
  if (last?.hasHistory && applied === 0 && pending > 0) {
    wrongDatabase("the database has none of the site's migrations, so it is empty or another one");
  }
  return { address, isMissing, isPending: pending > 0, hasHistory: applied + pending > 0 };
}

export async function prepare(site: Site, order: Order, options: DeployOptions): Promise<Shipment> {
  const { action, commit, old, secrets } = order;
  checkSecrets(secrets);
  const workplace = await Workplace.open(site, await order.release(), secrets);
  const { release, project: { migrations } } = workplace;
  if (action === "deploy") release.settings = await readSettingsOf(workplace);
  checkSettings(release.settings, secrets);

  const { databaseMoved = false } = options;
  const { address, isMissing, isPending, hasHistory } = await inspectDatabase(
    workplace,
    databaseMoved,
  );
  // An app's own migrator cannot be asked. It has run for all code that has been live on this data.
  const hasRun = typeof migrations === "object" && action !== "deploy" && !databaseMoved;
  const readsSheet = action === "deploy" || action === "refresh";
  return {
    workplace,
    old,
    options,
    migrates: isPending && !hasRun,
    isDatabaseNew: isMissing,
    entry: {
      at: new Date().toISOString(),
      action,
      release: release.number,
      commit: commit.id,
      subject: commit.subject,
      failure: null,
      sheet: readsSheet ? await sheetDigest(release.settings) : undefined,
      database: address,
      hasHistory,
    },
  };
}
