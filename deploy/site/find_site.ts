// From a project's folder, or a root, to its site.
import { absolute, basename, join } from "../../internal/path.ts";
import { ifPresent } from "../../internal/stat.ts";
import { DeployError } from "../error.ts";
import { invalid, PROJECT_FILE } from "../project/json_keys.ts";
import { type Address, parseAddress } from "../project/project_file.ts";
import type { SiteOptions } from "../types.ts";
import { readRelease, storedNumbers } from "./release.ts";
import { rootOf, Site } from "./site.ts";

export function refuseWindows(): void {
  if (Deno.build.os !== "windows") return;
  throw new DeployError("unsupported", "smallops does not run on Windows; use WSL, Linux or macOS");
}

export function readAddress(folder: string): Address {
  const bytes = ifPresent(() => Deno.readFileSync(join(folder, PROJECT_FILE)));
  if (bytes) return parseAddress(bytes);
  const message = `there is no ${PROJECT_FILE} in ${absolute(folder)}; run: smallops init`;
  throw new DeployError("invalid-project", message, { file: PROJECT_FILE });
}

/** The name of the site that has releases in a folder. */
function nameAt(root: string): string | undefined {
  const site = new Site(basename(root), root, {});
  return storedNumbers(site).map((number) => readRelease(site, number)?.project.name).find(Boolean);
}

export function refuseOtherSite(root: string, name: string): void {
  const owner = nameAt(root) ?? name;
  if (owner !== name) invalid(`${root} holds the site ${owner}; correct "name" or the root`);
}

export function siteAt(address: Address, folder: string, options: SiteOptions): Site {
  const root = rootOf(address, folder);
  refuseOtherSite(root, address.name);
  return new Site(address.name, root, options);
}

export function findSite(options: SiteOptions): Site {
  refuseWindows();
  const { folder = ".", root } = options;
  if (root !== undefined) {
    const name = nameAt(absolute(root)) ?? readAddress(folder).name;
    return new Site(name, absolute(root), options);
  }
  const address = readAddress(folder);
  if (!address.host) return siteAt(address, folder, options);
  throw new DeployError("unsupported", `this site is on ${address.host}; use the smallops command`);
}
