// The licences of other people's code in the bundles.
import { join } from "@std/path";
import { ROOT } from "../project.ts";
import { type ModuleGraph, neededNpmPackages, type NpmPackage } from "./module_graph.ts";

/** `# License` or `## licence`, and all below it */
const README_SECTION = /^#+ licen[cs]e\b[^]*/im;

/** `Copyright 2009 The Go Authors` or `https://go.dev/LICENSE`, as a comment of its own */
const NOTICE = /(?<=^\/\/ ).*\b(?:Copyright|LICENSE)\b.*/gm;

function npmLicence({ name, localPath }: NpmPackage): string {
  const files = [...Deno.readDirSync(localPath)].map((entry) => entry.name);
  const read = (pattern: RegExp): string | undefined => {
    const file = files.find((each) => pattern.test(each));
    return file && Deno.readTextFileSync(join(localPath, file));
  };
  const text = read(/^licen[cs]e/i) ?? README_SECTION.exec(read(/^readme/i) ?? "")?.[0];
  if (!text) throw new Error(`${name} has no licence text to carry`);
  return text;
}

/** The packages of `@std` have no licence file. Each source names its holder, and the MIT licence. */
function stdLicence({ modules }: ModuleGraph): string {
  const lines = modules.filter(({ specifier }) => specifier.includes("/@std/"))
    .flatMap(({ local }) => Deno.readTextFileSync(local!).match(NOTICE) ?? []);
  const terms = Deno.readTextFileSync(join(ROOT, "LICENSE")).replace(/^[^]*?(?=^Permission)/m, "");
  return `${[...new Set(lines)].join("\n")}\n\n${terms}`;
}

export function thirdPartyLicences(graph: ModuleGraph): string {
  const packages = neededNpmPackages(graph);
  const sections = [
    ["The Deno standard library (@std)", stdLicence(graph)],
    ...packages.map((each) => [`${each.name} ${each.version}`, npmLicence(each)]),
  ];
  return sections.map(([title, text]) => `======== ${title}\n\n${text!.trim()}\n`).join("\n");
}
