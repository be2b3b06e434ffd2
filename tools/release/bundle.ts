// The kit as plain JavaScript files that need no registry, for `install` and `pack`.
import { PERMISSIONS } from "../permissions.ts";
import { type ProgramName, PROGRAMS, ROOT } from "../project.ts";

/**
 * The npm packages that are bundled apart, by their file in `lazy/`. Inside a program they would be
 * read at every start, and the drivers would double the time of the commands that never connect.
 */
const LAZY_PACKAGES = {
  pg: "pg",
  mysql2: "mysql2/promise",
  zip: "@zip.js/zip.js/lib/zip-core.js",
  numfmt: "numfmt",
  saxen: "saxen",
  multipart: "@remix-run/multipart-parser",
};

/** Deno stores compiled code on a turn of the event loop, which a short job would never take. */
const FILL_CODE_CACHE = 'await Deno.stat("/");\n';

let bundlerReady: Promise<unknown> | undefined;

/** Minified, because a plain bundle is full of the paths of the machine that made it. */
async function runBundler(entry: string, flags: string[]): Promise<string> {
  const { success, stdout } = await new Deno.Command(Deno.execPath(), {
    args: ["bundle", "--quiet", "--minify", entry, ...flags],
    cwd: ROOT,
    stderr: "inherit",
  }).output();
  if (!success) throw new Error(`could not bundle ${entry}`);
  return new TextDecoder().decode(stdout);
}

/**
 * Has Deno fetch esbuild, by bundling an empty module. Bundles that fetch it side by side fail, as
 * the first to finish deletes the download that the others are copying from.
 */
export async function provideBundler(): Promise<void> {
  await (bundlerReady ??= runBundler("data:text/javascript,", []));
}

async function bundle(entry: string, flags: string[] = []): Promise<string> {
  await provideBundler();
  return await runBundler(entry, flags);
}

/** Bundles all but the lazy packages. `locate` gives the expression that finds a package's file. */
async function bundleWithoutLazy(
  entry: string,
  flags: string[],
  locate: (file: string) => string,
): Promise<string> {
  const externals = Object.values(LAZY_PACKAGES).flatMap((each) => ["--external", each]);
  let code = await bundle(entry, [...flags, ...externals]);
  for (const [name, specifier] of Object.entries(LAZY_PACKAGES)) {
    code = code.replaceAll(`import("${specifier}")`, `import(${locate(`${name}.js`)})`);
  }
  return code;
}

/** The code of each lazy package, by the name of its file. */
export async function bundleLazyPackages(): Promise<[file: string, code: string][]> {
  return await Promise.all(
    Object.keys(LAZY_PACKAGES).map(async (name) => [
      `${name}.js`,
      await bundle(`tools/release/lazy/${name}.ts`),
    ]),
  );
}

/** A program, which finds the lazy packages in `lazyFolder`, a path from its own file. */
export async function bundleProgram(name: ProgramName, lazyFolder: string): Promise<string> {
  // With a literal, Deno would read the package at start-up all the same.
  const locate = (file: string): string => `import.meta.resolve("${lazyFolder}/${file}")`;
  return FILL_CODE_CACHE + await bundleWithoutLazy(PROGRAMS[name].entry, [], locate);
}

/** A module to import. Its paths are literals, so that an app's own bundler can follow them. */
export function bundleLibrary(entry: string, lazyFolder: string): Promise<string> {
  return bundleWithoutLazy(entry, ["--keep-names"], (file) => `"${lazyFolder}/${file}"`);
}

/** The flags of `deno run` for a bundled program. A project's own deno.json must not affect it. */
export function bundleFlags(name: ProgramName): string[] {
  return ["--no-config", "--no-lock", ...PERMISSIONS[name]];
}
