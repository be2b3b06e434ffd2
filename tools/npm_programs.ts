// The outside programs that tests and benchmarks take from npm, each at a fixed version.
import { existsSync, globSync } from "node:fs";
import { dirname, join } from "@std/path";
import { ROOT } from "./project.ts";
import { runOk } from "./testing/process.ts";

/** On Windows, npm is a batch file. */
export const NPM: string[] = Deno.build.os === "windows" ? ["cmd", "/c", "npm"] : ["npm"];

/** The packages of each program, and where it is in `node_modules`. No install script is run. */
const NPM_PROGRAMS = {
  "bun": { packages: ["bun@1.5.0"], file: "@oven/*/bin/bun*" },
  "dbmate": { packages: ["dbmate@2.36.0"], file: "@dbmate/*/bin/dbmate*" },
  "deno": { packages: [`deno@${Deno.version.deno}`], file: "@deno/*/deno*" },
  "drizzle-kit": {
    packages: [
      "drizzle-kit@0.31.11",
      "drizzle-orm@0.45.4",
      "pg@8.23.1",
      "mysql2@3.27.0",
      "@libsql/client@0.15.15",
    ],
    file: "drizzle-kit/bin.cjs",
  },
  "esbuild": { packages: ["esbuild@0.28.2"], file: "@esbuild/*/{bin/esbuild,esbuild.exe}" },
  "old-deno": { packages: ["deno@2.5.6"], file: "@deno/*/deno*" },
  "squawk": { packages: ["squawk-cli@2.74.0"], file: "@squawk-cli/*/bin/squawk*" },
} as const;

export type NpmProgram = keyof typeof NPM_PROGRAMS;

/** Another system to install for, in npm's words, and the toolchain folder that it will see. */
export interface NpmTarget {
  os: string;
  cpu: string;
  toolchain: string;
}

/** Installs packages into an ignored folder, once, and gives their `node_modules`. */
export function npmInstall(...packages: readonly string[]): Promise<string> {
  return npmInstallFor(undefined, packages);
}

export async function npmInstallFor(
  target: NpmTarget | undefined,
  packages: readonly string[],
): Promise<string> {
  const toolchain = target?.toolchain ?? join(ROOT, ".toolchain");
  const folder = join(toolchain, "npm", packages.join("+").replaceAll("/", "-"));
  if (!existsSync(folder)) {
    Deno.mkdirSync(dirname(folder), { recursive: true });
    const staging = `${folder}.${Deno.pid}`;
    Deno.mkdirSync(staging);
    const flags = ["--ignore-scripts", "--no-audit", "--no-fund", "--prefix", staging];
    // Without --force, npm refuses a package that is named outright and is for another system.
    if (target) flags.push(`--os=${target.os}`, `--cpu=${target.cpu}`, "--force");
    await runOk([...NPM, "install", ...flags, ...packages]);
    // A concurrent run may have got there first, and its copy is as good as ours.
    await Deno.rename(staging, folder).catch(() => Deno.remove(staging, { recursive: true }));
  }
  return join(folder, "node_modules");
}

/** A program's path. It is installed at its first use. */
export async function npmProgram(name: NpmProgram, target?: NpmTarget): Promise<string> {
  const { packages, file } = NPM_PROGRAMS[name];
  const modules = await npmInstallFor(target, packages);
  const [found] = globSync(file, { cwd: modules }).sort();
  if (!found) throw new Error(`${packages[0]} has no ${name} for this system`);
  return join(modules, found);
}

/** Installs them all, so that no test has to. */
export async function provideNpmPrograms(): Promise<void> {
  await Promise.all((Object.keys(NPM_PROGRAMS) as NpmProgram[]).map((name) => npmProgram(name)));
}
