// Turns what npm installed in STAGING into a toolchain, and moves it to TARGET.
import { existsSync, readdirSync } from "node:fs";
import { join, posix } from "node:path";
import { type JsrPackage, writeJsrPackage } from "./jsr_registry.ts";
import { STAND_INS } from "./stand_ins.ts";

// The npm build has one version for all packages; this one satisfies every ^1 range.
const STD_VERSION = "1.999.0";

/** `/posix/from_file_url.js` is exported as `/posix/from-file-url`. */
function subpathOf(file: string): string {
  return file.replace(/(\/mod)?\.js$/, "").replace(/(?<!\/)_/g, "-");
}

/** The npm build reaches other packages by relative path; a registry cannot. */
function withJsrImports(source: string, name: string, file: string): string {
  return source.replace(/(?<=from )"(\.\.\/[^"]+)"/g, (whole, path: string) => {
    const target = posix.join(name, posix.dirname(file), path);
    const [owner, ...rest] = target.split("/");
    if (owner === name) return whole;
    return `"jsr:@std/${owner!.replaceAll("_", "-")}@1${subpathOf(`/${rest.join("/")}`)}"`;
  });
}

/** A package's JavaScript, by path. It is empty for a package that the npm build lacks. */
function readSources(std: string, folder: string): Map<string, string> {
  if (!existsSync(join(std, folder))) return new Map();
  const paths = readdirSync(join(std, folder), { recursive: true, encoding: "utf8" });
  return new Map(
    paths.filter((path) => path.endsWith(".js")).map((path) => {
      const file = `/${path.replaceAll("\\", "/")}`;
      return [file, withJsrImports(Deno.readTextFileSync(join(std, folder, path)), folder, file)];
    }),
  );
}

function readStdPackage(std: string, folder: string): JsrPackage {
  const exports: JsrPackage["exports"] = {};
  const files: JsrPackage["files"] = new Map();
  const sources = new Map([
    ...readSources(std, folder),
    ...Object.entries(STAND_INS[folder] ?? {}),
  ]);
  for (const [file, source] of sources) {
    const types = file.replace(/\.js$/, ".d.ts");
    const isTyped = file !== types && sources.has(types);
    const pragma = isTyped ? `/* @ts-self-types="./${posix.basename(types)}" */\n` : "";
    files.set(file, new TextEncoder().encode(pragma + source));
    if (file.endsWith(".js")) exports[`.${subpathOf(file)}`] = `.${file}`;
  }
  return { name: `@std/${folder.replaceAll("_", "-")}`, version: STD_VERSION, exports, files };
}

const [staging, target] = Deno.args as [string, string];
const std = join(staging, "node_modules", "deno-std");
const built = join(staging, "built");

const folders = [...Deno.readDirSync(std)].filter((entry) => entry.isDirectory);
for (const folder of new Set([...folders.map(({ name }) => name), ...Object.keys(STAND_INS)])) {
  writeJsrPackage(join(built, "jsr"), readStdPackage(std, folder));
}
Deno.mkdirSync(join(built, "bin"));
Deno.renameSync(Deno.execPath(), join(built, "bin", "deno"));
try {
  Deno.renameSync(built, target);
} catch (error) {
  // A concurrent first run got there first, and its toolchain is as good as ours.
  if (!existsSync(target)) throw error;
}
