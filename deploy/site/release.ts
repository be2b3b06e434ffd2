// A release, and its manifest. That lies outside the release's folder, where the service's user may
// write: root must not learn from there whom to run as.
import { basename } from "../../internal/path.ts";
import { ifPresent } from "../../internal/stat.ts";
import { DeployError } from "../error.ts";
import type { Commit } from "../project/commit.ts";
import type { Project } from "../project/project_file.ts";
import { readHistory } from "./history.ts";
import { readNote } from "./journal.ts";
import { namesIn, type Site } from "./site.ts";

export type Variables = Record<string, string>;

export interface Release {
  number: number;
  /** The release that was built for it: its own number, unless only settings or secrets changed. */
  build: number;
  /** When that build ended, in milliseconds. Files that are newer were not part of it. */
  builtAt: number;
  /** The release that was live when this one was made. */
  previous: number | null;
  commit: Commit;
  /** With `migrations` settled, and with the sheet's path absolute if it is outside the commit. */
  project: Project;
  settings: Variables;
  /** The `PATH` of its processes. */
  path: string;
}

/** Its real folder, and never a link: files must not change under a running process. */
export function folderOf(site: Site, { build }: Pick<Release, "build">): string {
  return site.path("releases", build);
}

export function manifestOf(number: number): string {
  return `manifests/${number}.json`;
}

export function readRelease(site: Site, number: number): Release | undefined {
  return site.read(manifestOf(number));
}

export async function saveRelease(site: Site, release: Release): Promise<void> {
  const { number, build } = release;
  if (readRelease(site, number)) return;
  if (build !== number) Deno.symlinkSync(String(build), site.path("releases", number));
  await site.write(manifestOf(number), `${JSON.stringify(release, null, 2)}\n`);
}

/** The releases that have a folder or a manifest, live or not. */
export function storedNumbers(site: Site): number[] {
  const names = [...namesIn(site.path("releases")), ...namesIn(site.path("manifests"))];
  return [...new Set(names.flatMap((name) => /^(\d+)(?:\.json)?$/.exec(name)?.[1] ?? []))]
    .map(Number).sort((a, b) => a - b);
}

export function nextNumber(site: Site): number {
  const used = [...storedNumbers(site), ...readHistory(site).map(({ release }) => release ?? 0)];
  return used.reduce((a, b) => Math.max(a, b), 0) + 1;
}

export function liveRelease(site: Site): Release | undefined {
  const link = ifPresent(() => Deno.readLinkSync(site.path("current")));
  const linked = link ? Number(basename(link)) : undefined;
  const number = readNote(site, "finishing")?.entry.release ?? linked;
  return number ? readRelease(site, number) : undefined;
}

export function requireLive(site: Site): Release {
  const live = liveRelease(site);
  if (live) return live;
  throw new DeployError("not-found", `no release is live in ${site.root}; run: smallops deploy`);
}
