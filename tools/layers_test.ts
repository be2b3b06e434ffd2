// Holds the source to the layout that CONTRIBUTING.md describes.
import { assertEquals } from "@std/assert";
import { dirname, join } from "@std/path/posix";
import { globSync } from "node:fs";
import { ROOT } from "./project.ts";

const MODULES = ["middleware", "gsheet2csv", "sqlmigrate", "serviceman"];

/** Every relative import of the published source, as a pair of paths. */
const IMPORTS = globSync(`{${MODULES},internal}/**/*.ts`, { cwd: ROOT })
  .map((file) => file.replaceAll("\\", "/"))
  .filter((file) => !/_test\.ts$|testdata/.test(file))
  .flatMap((file) =>
    [...Deno.readTextFileSync(ROOT + file).matchAll(/(?:from |import\()"(\.[^"]+)"/g)]
      .map(([, path]) => [file, join(dirname(file), path)])
  );

Deno.test("a module imports only itself and internal/", () => {
  const top = (path) => path.split("/")[0];
  assertEquals(IMPORTS.filter(([from, to]) => ![top(from), "internal"].includes(top(to))), []);
});

Deno.test("imports run one way between a module's folders and top files", () => {
  const part = (path) => path.split("/").slice(0, 2).join("/");
  const edges = Map.groupBy(IMPORTS, ([from]) => part(from));
  const cleared = new Set();
  function visit(at, trail) {
    if (cleared.has(at)) return;
    assertEquals(trail.includes(at) ? [...trail.slice(trail.indexOf(at)), at] : [], []);
    for (const [, to] of edges.get(at) ?? []) if (part(to) !== at) visit(part(to), [...trail, at]);
    cleared.add(at);
  }
  for (const start of edges.keys()) visit(start, []);
});
