// `./dev check [FOLDERS]`: every check but the tests.
import { globSync } from "node:fs";
import { deno, ROOT } from "./project.ts";

const folders = Deno.args;
const source = globSync(
  folders.length > 0 ? folders.map((folder) => `${folder}/**/*.ts`) : "**/*.ts",
  { cwd: ROOT },
).map((path) => path.replaceAll("\\", "/"))
  .filter((path) => !/_test\.ts$|(^|\/)(testdata|dist)\//.test(path));
const library = source.filter((path) => !/^(tools|examples)\//.test(path));
const manual = folders.length > 0 ? [] : globSync(["README.md", "docs/*.md"], { cwd: ROOT });
const entries = library.filter((path) => /^(\w+\/)?mod\.ts$/.test(path));

const checks: [name: string, args: string[], needed: boolean][] = [
  ["format", ["fmt", "--check", ...folders], true],
  ["lint", ["lint", ...folders], true],
  ["types", ["check", "--quiet", ...source], true],
  ["API docs", ["doc", "--lint", "--quiet", ...entries], entries.length > 0],
  [
    "doc examples",
    ["test", "-A", "--doc", "--reporter=dot", ...library, ...manual],
    entries.length > 0,
  ],
];

const failed: string[] = [];
for (const [name, args, needed] of checks) {
  if (!needed) continue;
  console.error(`== ${name}`);
  if (!await deno(...args)) failed.push(name);
}
if (failed.length > 0) {
  console.error(`Failed checks: ${failed.join(", ")}`);
  Deno.exit(1);
}
