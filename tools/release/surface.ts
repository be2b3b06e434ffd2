// The package's public names, a line each. Run it to add new ones to the record:
//   ./dev deno run -A tools/release/surface.ts
import { join } from "@std/path";
import { programCommand, type ProgramName, PROGRAMS, ROOT } from "../project.ts";
import { runOk } from "../testing/process.ts";

export const RECORD: string = join(ROOT, "tools/release/testdata/promised_names.txt");

/** The part of `deno doc --json` that is used here. */
export interface DocSymbol {
  name: string;
  declarations: Declaration[];
}

interface Declaration {
  declarationKind: string;
  location: { filename: string };
  jsDoc?: { tags?: { kind: string; doc?: string }[] };
  def?: { extends?: string | { value: { resolution?: { specifier?: string; name: string } } }[] };
}

export const LIBRARIES = [
  "middleware",
  "gsheet2csv",
  "sqlmigrate",
  "serviceman",
  "deploy",
] as const;

export function exportedSymbols(library: string): Promise<DocSymbol[]> {
  return symbolsOf(`${library}/mod.ts`);
}

async function symbolsOf(file: string): Promise<DocSymbol[]> {
  const json = await runOk([Deno.execPath(), "doc", "--json", file], { cwd: ROOT });
  const [module] = Object.values<{ symbols: DocSymbol[] }>(JSON.parse(json).nodes);
  return module!.symbols.filter((symbol) => symbol.declarations[0]!.declarationKind === "export");
}

/** The properties, methods, options and literal values anywhere in a declaration. */
function partsOf(node: unknown, key = ""): string[] {
  if (typeof node !== "object" || node === null) return [];
  if (Array.isArray(node)) return node.flatMap((each) => partsOf(each, key));
  const { name, string } = node as { name?: string; string?: string };
  const own = key === "properties" || key === "methods" ? name : string && `"${string}"`;
  return [
    ...own ? [own] : [],
    ...Object.entries(node).flatMap(([key, value]) => partsOf(value, key)),
  ];
}

/** A declaration's parts, with those that it inherits from a class or interface in another file. */
async function partsWithInherited({ def, location }: Declaration): Promise<string[]> {
  const imported = (specifier: string): string => new URL(specifier, location.filename).href;
  // For a class, `deno doc` gives only the base's name.
  const bases = def?.extends === "ModuleError"
    ? [{ file: "internal/module_error.ts", name: "ModuleError" }]
    : (Array.isArray(def?.extends) ? def.extends : []).flatMap(({ value: { resolution } }) =>
      resolution?.specifier ? [{ file: imported(resolution.specifier), name: resolution.name }] : []
    );
  const parts = partsOf(def);
  for (const { file, name } of bases) {
    const base = (await symbolsOf(file)).find((symbol) => symbol.name === name)!;
    parts.push(...await partsWithInherited(base.declarations[0]!));
  }
  return parts;
}

async function libraryNames(library: string): Promise<string[]> {
  const names: string[] = [];
  for (const { name, declarations } of await exportedSymbols(library)) {
    const parts = (await Promise.all(declarations.map(partsWithInherited))).flat();
    names.push(...["", ...parts].map((part) => `${library}: ${name} ${part}`.trim()));
  }
  return names;
}

/** A command's flags and, below a program, its subcommands', as `--help` shows them. */
async function commandNames(program: ProgramName, subcommand?: string): Promise<string[]> {
  const words = subcommand ? [subcommand] : [];
  const help = await runOk([...programCommand(program), ...words, "--help"]);
  const listed = (heading: string): string[] => {
    const section = RegExp(`^${heading}.*:\\n((?:  .*\\n)+)`, "m").exec(help)?.[1] ?? "";
    return section.match(/(?<=^ {2})\S+(?:(?<=,) \S+)*/gm)?.flatMap((row) => row.split(", ")) ?? [];
  };
  const names = listed("Options").map((flag) => `$ ${[program, ...words, flag].join(" ")}`);
  if (subcommand) return names;
  const below = await Promise.all(listed("Commands").map((each) => commandNames(program, each)));
  return [...names, ...below.flat()];
}

export async function publicNames(): Promise<Set<string>> {
  const { exports } = JSON.parse(await Deno.readTextFile(join(ROOT, "deno.json")));
  const names = Object.keys(exports).map((key) => `export ${key}`);
  for (const library of LIBRARIES) names.push(...await libraryNames(library));
  for (const program of Object.keys(PROGRAMS)) {
    names.push(...await commandNames(program as ProgramName));
  }
  return new Set(names);
}

export function recordedNames(): Set<string> {
  return new Set(Deno.readTextFileSync(RECORD).split("\n").filter(Boolean));
}

if (import.meta.main) {
  const names = [...recordedNames().union(await publicNames())].sort();
  await Deno.writeTextFile(RECORD, `${names.join("\n")}\n`);
}
