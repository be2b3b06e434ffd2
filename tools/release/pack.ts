import { cpSync, globSync } from "node:fs";
import { dirname, join, resolve } from "@std/path";
import { parseCommand, UsageError } from "../../internal/cli/flags.ts";
import { runProgram } from "../../internal/cli/program.ts";
import { print, say } from "../../internal/output.ts";
import { NPM } from "../npm_programs.ts";
import { type ProgramName, PROGRAMS, ROOT } from "../project.ts";
import { runOk, tempFolder } from "../testing/process.ts";
import { bundleFlags, bundleLazyPackages, bundleLibrary, bundleProgram } from "./bundle.ts";
import { thirdPartyLicences } from "./licences.ts";
import { packageGraph } from "./module_graph.ts";

const COMMAND = {
  name: "pack",
  usage: "[--out DIR]",
  about: "Builds the npm package: the six commands and the library, with no need of JSR.",
  flags: { out: { value: "DIR", help: "where the file goes; the project's dist by default" } },
  examples: ["./dev pack"],
} as const;

const CONFIG: { name: string; version: string; license: string; exports: Record<string, string> } =
  JSON.parse(Deno.readTextFileSync(join(ROOT, "deno.json")));
const PROGRAM_NAMES = Object.keys(PROGRAMS) as ProgramName[];

type Write = (path: string, text: string) => void;

/** The file of an export: `./lib/middleware.js` for `./middleware`. */
function libraryFile(key: string): string {
  return `./lib/${key === "." ? "mod" : key.slice(2)}.js`;
}

function manifest(): object {
  const { name, version, license } = CONFIG;
  const exports = Object.entries(CONFIG.exports).map(([key, entry]) => {
    const types = entry.replace(/^\./, "./types").replace(/\.ts$/, ".d.ts");
    return [key, { types, default: libraryFile(key) }];
  });
  return {
    name,
    version,
    description: "Serve, configure, migrate, supervise and deploy a small web service.",
    license,
    type: "module",
    bin: Object.fromEntries(PROGRAM_NAMES.map((name) => [name, `bin/${name}.js`])),
    exports: Object.fromEntries(exports),
    engines: { node: ">=20" },
    dependencies: { deno: `^${Deno.version.deno}` },
  };
}

async function writePrograms(write: Write): Promise<void> {
  write("bin/launch.js", await bundleLibrary("tools/release/npm_launcher.ts", "."));
  await Promise.all(PROGRAM_NAMES.map(async (name) => {
    write(`programs/${name}.js`, await bundleProgram(name, "../lazy"));
    const program = `new URL("../programs/${name}.js", import.meta.url)`;
    const call = `launch(${program}, ${JSON.stringify(bundleFlags(name))});`;
    write(
      `bin/${name}.js`,
      `#!/usr/bin/env node\nimport { launch } from "./launch.js";\n${call}\n`,
    );
  }));
}

async function writeLibrary(write: Write): Promise<void> {
  const { ".": _root, ...modules } = CONFIG.exports;
  await Promise.all(
    Object.entries(modules).map(async ([key, entry]) => {
      write(libraryFile(key), await bundleLibrary(entry, "../lazy"));
    }),
  );
  // The root imports the others, so that each class is the same by either name.
  const root = Deno.readTextFileSync(join(ROOT, "mod.ts"));
  write(libraryFile("."), root.replace(/"(\.\/\w+)\/mod\.ts"/g, '"$1.js"'));
}

/** `deno pack` writes declarations, though the rest of its package needs JSR's npm registry. */
async function writeTypes(write: Write): Promise<void> {
  using scratch = tempFolder();
  const archive = join(scratch.path, "types.tgz");
  await runOk([Deno.execPath(), "pack", "--allow-dirty", "--output", archive], { cwd: ROOT });
  await runOk(["tar", "-xzf", "types.tgz", "--strip-components=1"], { cwd: scratch.path });
  for (const path of globSync("**/*.d.ts", { cwd: scratch.path })) {
    write(join("types", path), Deno.readTextFileSync(join(scratch.path, path)));
  }
}

await runProgram(COMMAND.name, async (args) => {
  const { flags, operands } = parseCommand(args, COMMAND);
  if (operands.length > 0) throw new UsageError("give --out DIR, or nothing");
  const out = resolve(flags.out ?? join(ROOT, "dist"));

  using staging = tempFolder();
  const write: Write = (path, text) => {
    Deno.mkdirSync(dirname(join(staging.path, path)), { recursive: true });
    Deno.writeTextFileSync(join(staging.path, path), text);
  };
  const graph = await packageGraph();
  write("package.json", `${JSON.stringify(manifest(), null, 2)}\n`);
  write("THIRD_PARTY_LICENSES.txt", thirdPartyLicences(graph));
  for (const path of ["LICENSE", "README.md", "docs"]) {
    cpSync(join(ROOT, path), join(staging.path, path), { recursive: true });
  }
  for (const [file, code] of await bundleLazyPackages()) write(`lazy/${file}`, code);
  await writePrograms(write);
  await writeLibrary(write);
  await writeTypes(write);

  Deno.mkdirSync(out, { recursive: true });
  const pack = [...NPM, "pack", "--silent", "--pack-destination", out];
  print(join(out, (await runOk(pack, { cwd: staging.path })).trim()));
  if (graph.modules.some(({ specifier }) => /^file:.*\/@std\/.*\.js$/.test(specifier))) {
    say("This holds the build of @std that ./dev uses. A release is packed with deno task pack.");
  }
});
