// Making a new release from a commit.
import { quoted } from "../../internal/message.ts";
import { absolute, isAbsolute, join } from "../../internal/path.ts";
import { statIfPresent } from "../../internal/stat.ts";
import { planService } from "../../serviceman/mod.ts";
import type { Archive } from "../project/commit.ts";
import { invalid, PROJECT_FILE } from "../project/json_keys.ts";
import { parseProject, type Project } from "../project/project_file.ts";
import { databaseOf } from "../site/database.ts";
import { buildEnvironment, lastingPath } from "../site/environment.ts";
import { folderOf, nextNumber, type Release, type Variables } from "../site/release.ts";
import { allProcesses, forProcess, installedProcesses, serviceOptions } from "../site/services.ts";
import { makeFolder, type Site } from "../site/site.ts";
import { findUser, giveFolder, runShell, runSystem } from "../site/user.ts";

const DEFAULT_MIGRATIONS = "sql/migrations";
/** How serviceman's plan reports what would stop a real run. */
const WOULD_STOP = /^a real run here would stop: /;

/** A sheet's relative path is in the commit, or else in the project's folder on this machine. */
function settle(project: Project, folder: string, projectFolder: string | undefined): Project {
  const has = (path: string): boolean => !!statIfPresent(join(folder, path));
  const { migrations = has(DEFAULT_MIGRATIONS) ? DEFAULT_MIGRATIONS : undefined } = project;
  if (typeof migrations === "string" && !has(migrations)) {
    invalid(`"migrations": the commit has no folder ${quoted(migrations)}`);
  }
  if (!project.settings) return { ...project, migrations };

  let { source, ...keys } = typeof project.settings === "string"
    ? { source: project.settings }
    : project.settings;
  if (!isAbsolute(source) && !/^\w+:\/\/|^\w+\.google\.com\//.test(source) && !has(source)) {
    if (projectFolder === undefined) {
      invalid(`"settings": the commit has no ${quoted(source)}; commit it, or give a full path`);
    }
    source = absolute(projectFolder, source);
  }
  return { ...project, migrations, settings: { ...keys, source } };
}

/** Finds what would keep a service from being added, before the build and before any change. */
async function checkServices(
  site: Site,
  release: Release,
  old: Release | undefined,
  secrets: Variables,
): Promise<void> {
  const placeOf = ({ project }: Release): string =>
    JSON.stringify([serviceOptions(project), project.service?.user, project.service?.group]);
  if (old && placeOf(old) !== placeOf(release)) {
    invalid(
      'the "user", "group", "system" or "manager" of "service" is not that of the live site; ' +
        "to change it, run smallops remove first, which keeps the data",
    );
  }
  databaseOf(release.project, secrets, site.path("data"));
  await installedProcesses(site, release.project);
  for (const process of await allProcesses(site, release, secrets)) {
    const notices: string[] = [];
    // A chore's program is not in place before the first deploy has come further.
    const { definition, section, kind } = process;
    const force = kind === "chore";
    const options = {
      ...serviceOptions(release.project),
      force,
      onNotice: (text: string) => void notices.push(text),
    };
    await forProcess(process, () => planService(definition, options))
      .catch((error) => invalid(`"${section}": ${error.message}`));
    const obstacle = notices.find((notice) => WOULD_STOP.test(notice));
    if (obstacle) invalid(`"${section}": ${obstacle.replace(WOULD_STOP, "")}`);
  }
}

export async function buildRelease(
  site: Site,
  { body, id, subject }: Archive,
  { old, secrets, projectFolder }: { old?: Release; secrets: Variables; projectFolder?: string },
): Promise<Release> {
  const number = nextNumber(site);
  const folder = folderOf(site, { build: number });
  makeFolder(folder);
  await runSystem(["tar", "-xpof", "-", "-C", folder], body);

  const written = await parseProject(Deno.readFileSync(join(folder, PROJECT_FILE)));
  const project = settle({ ...written, name: site.name }, folder, projectFolder);
  const release: Release = {
    number,
    build: number,
    builtAt: 0,
    previous: old?.number ?? null,
    commit: { id, subject },
    project,
    settings: {},
    path: lastingPath(site),
  };
  await checkServices(site, release, old, secrets);

  const user = await findUser(site, project);
  await giveFolder(folder, user);
  if (project.build) {
    const options = { ...user, cwd: folder, env: buildEnvironment(site, release) };
    await runShell("the build", project.build, { ...options, signal: site.signal });
  }
  return { ...release, builtAt: Date.now() + 1 };
}
