// What the work on a release's data needs: its user, its database, and ways to run things as that user.
import { statIfPresent } from "../../internal/stat.ts";
import { DeployError } from "../error.ts";
import type { Project } from "../project/project_file.ts";
import type { Backup } from "../site/backups.ts";
import { type Database, databaseOf } from "../site/database.ts";
import { buildEnvironment, environmentOf } from "../site/environment.ts";
import { provideKit } from "../site/kit.ts";
import { folderOf, type Release, requireLive, type Variables } from "../site/release.ts";
import { liveSecrets } from "../site/secrets.ts";
import type { Site } from "../site/site.ts";
import { findUser, giveFolder, runShell, type User } from "../site/user.ts";
import type { Stores } from "../tasks/backups.ts";
import { type RunTask, taskRunner } from "../tasks/tasks.ts";

const KEPT_BACKUPS = 7;

/** What a failed migration has left in the database, where that is more than nothing. */
export class PartialMigration extends DeployError {
  constructor(message: string, readonly left: string, log?: string) {
    super("failed", message, { log });
  }
}

export class Workplace {
  readonly task: RunTask;
  readonly database: Database | undefined;

  private constructor(
    readonly site: Site,
    readonly release: Release,
    readonly secrets: Variables,
    readonly user: User,
  ) {
    const env = { ...buildEnvironment(site, release), ...secrets };
    this.task = taskRunner(site, { ...user, env, cwd: site.root });
    this.database = databaseOf(release.project, secrets, site.path("data"));
  }

  static async open(site: Site, release: Release, secrets: Variables): Promise<Workplace> {
    const [user] = await Promise.all([findUser(site, release.project), provideKit(site)]);
    for (const folder of ["data", "backups"]) await giveFolder(site.path(folder), user);
    return new Workplace(site, release, secrets, user);
  }

  static live(site: Site): Promise<Workplace> {
    return Workplace.open(site, requireLive(site), liveSecrets(site));
  }

  get project(): Project {
    return this.release.project;
  }

  get folder(): string {
    return folderOf(this.site, this.release);
  }

  get stores(): Stores {
    const { site, database } = this;
    return { data: site.path("data"), backups: site.path("backups"), database };
  }

  backUp(kind: Backup["kind"]): Promise<string> {
    const keep = (this.project.backups || {}).keep ?? KEPT_BACKUPS;
    return this.task("takeBackup", { ...this.stores, kind, keep });
  }

  /** Migrates the database, or its copy in the folder `data`. Says what was done. */
  async migrate(data?: string): Promise<string> {
    const { site, release, secrets, user, folder, project: { migrations } } = this;
    const database = databaseOf(release.project, secrets, data ?? site.path("data"))!;
    if (typeof migrations === "object") {
      const env = environmentOf(site, release, secrets, data);
      await runShell('"migrations.run"', migrations.run, { ...user, env, cwd: folder })
        .catch(({ message, log }: DeployError) => {
          throw new PartialMigration(message, "it may have made some of its changes", log);
        });
      const isUntouched = database.file && !statIfPresent(database.file)?.size;
      if (!isUntouched) return "the app's own migrator";
      throw new DeployError("invalid-project", '"migrations.run" left the database empty', {
        advice: "Have the app take its database's path from SQLITE_PATH.",
      });
    }
    const { isAtomic, ran, failure } = await this
      .task("migrate", { database, migrations: migrations! }, folder);
    const count = `${ran.length} migration${ran.length === 1 ? "" : "s"}`;
    if (failure === undefined) return isAtomic ? count : `${count}, not in one transaction,`;
    const done = ran.length > 0 ? `${ran.join(", ")} ran, and ` : "";
    throw new PartialMigration(failure, `${done}the migration that failed may have run in part`);
  }
}
