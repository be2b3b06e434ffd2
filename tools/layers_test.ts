// Holds the source to the layers that CONTRIBUTING.md gives.
import { assertEquals } from "@std/assert";
import { dirname, join } from "@std/path/posix";
import { globSync } from "node:fs";
import { ROOT } from "./project.ts";

const TOOLS = ["middleware", "gsheet2csv", "sqlmigrate", "serviceman"];
const MODULES = [...TOOLS, "deploy"];

/** Every relative import of the published source, as a pair of paths. */
const IMPORTS = globSync(`{${MODULES},internal}/**/*.ts`, { cwd: ROOT })
  .map((file) => file.replaceAll("\\", "/"))
  .filter((file) => !/_test\.ts$|testdata/.test(file))
  .flatMap((file) =>
    [...Deno.readTextFileSync(ROOT + file).matchAll(/(?:from |import\()"(\.[^"]+)"/g)]
      .map(([, path]) => [file, join(dirname(file), path)])
  );

const moduleOf = (path) => path.split("/")[0];

/** The rows of a module's diagram, top first. A row names its folders and files before two spaces. */
function layersOf(module) {
  const guide = Deno.readTextFileSync(`${ROOT}CONTRIBUTING.md`);
  const [, diagram] = RegExp(`^## \`${module}/\`$[^]*?^\`\`\`text\n([^]*?)^\`\`\``, "m").exec(
    guide,
  );
  return diagram.trimEnd().split("\n").map((row) => row.split("  ")[0].split(" "));
}

/** The longest name that fits counts, and `*.ts` is each top file that no row names. */
function placeOf(path, layers) {
  const inside = path.slice(path.indexOf("/") + 1);
  const [name = inside.includes("/") ? inside : "*.ts"] = layers.flat()
    .filter((name) => inside.startsWith(name)).sort((a, b) => b.length - a.length);
  const row = layers.findIndex((names) => names.includes(name));
  if (row === -1) throw new Error(`no layer holds ${path}`);
  return { name, row };
}

Deno.test("a tool imports only itself and internal/, and deploy/ also the tools' mod.ts", () => {
  const isAllowed = ([from, to]) =>
    [moduleOf(from), "internal"].includes(moduleOf(to)) ||
    moduleOf(from) === "deploy" && TOOLS.some((tool) => to === `${tool}/mod.ts`);
  assertEquals(IMPORTS.filter((pair) => !isAllowed(pair)), []);
});

for (const module of MODULES) {
  Deno.test(`imports run down the layers of ${module}/, and never up or across`, () => {
    const layers = layersOf(module);
    const wrong = IMPORTS.filter((pair) => pair.every((path) => moduleOf(path) === module))
      .filter((pair) => {
        const [from, to] = pair.map((path) => placeOf(path, layers));
        return from.name !== to.name && to.row <= from.row;
      });
    assertEquals(wrong, []);
  });
}

Deno.test("no import comes back to a module's folder or top file", () => {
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
