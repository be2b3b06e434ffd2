import { ROOT } from "../project.ts";
import { runOk } from "../testing/process.ts";

/** The part of `deno info --json` that is used here. */
export interface ModuleGraph {
  modules: { specifier: string; local?: string; npmPackage?: string }[];
  redirects: Record<string, string>;
  npmPackages: Record<string, NpmPackage>;
}

export interface NpmPackage {
  name: string;
  version: string;
  localPath: string;
  /** Keys of `npmPackages`. */
  dependencies: string[];
}

/** All that the published package imports. */
export async function packageGraph(): Promise<ModuleGraph> {
  const info = [Deno.execPath(), "info", "--json", "tools/release/all_exports.ts"];
  return JSON.parse(await runOk(info, { cwd: ROOT }));
}

/** The npm packages that the graph needs. Deno also lists those that only tests import. */
export function neededNpmPackages({ modules, npmPackages }: ModuleGraph): NpmPackage[] {
  const keys = new Set(modules.flatMap(({ npmPackage }) => npmPackage ?? []));
  for (const key of keys) npmPackages[key]!.dependencies.forEach((each) => keys.add(each));
  return [...keys].sort().map((key) => npmPackages[key]!);
}
