// Turns what npm installed in STAGING into a toolchain, and moves it to TARGET.
import { existsSync, readdirSync } from "node:fs";
import { join, posix } from "node:path";
import { type JsrPackage, writeJsrPackage } from "./jsr_registry.ts";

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
    return `"jsr:@std/${owner}@1${subpathOf(`/${rest.join("/")}`)}"`;
  });
}

function readStdPackage(std: string, name: string): JsrPackage {
  const exports: JsrPackage["exports"] = {};
  const files: JsrPackage["files"] = new Map();
  const paths = readdirSync(join(std, name), { recursive: true, encoding: "utf8" });
  for (const path of paths.filter((path) => path.endsWith(".js"))) {
    const file = `/${path.replaceAll("\\", "/")}`;
    const source = Deno.readTextFileSync(join(std, name, path));
    files.set(file, new TextEncoder().encode(withJsrImports(source, name, file)));
    exports[`.${subpathOf(file)}`] = `.${file}`;
  }
  return { name: `@std/${name}`, version: STD_VERSION, exports, files };
}

const [staging, target] = Deno.args as [string, string];
const std = join(staging, "node_modules", "deno-std");
const built = join(staging, "built");

for (const { name, isDirectory } of Deno.readDirSync(std)) {
  if (isDirectory) writeJsrPackage(join(built, "jsr"), readStdPackage(std, name));
}
Deno.mkdirSync(join(built, "bin"));
Deno.renameSync(Deno.execPath(), join(built, "bin", "deno"));
try {
  Deno.renameSync(built, target);
} catch (error) {
  // A concurrent first run got there first, and its toolchain is as good as ours.
  if (!existsSync(target)) throw error;
}
