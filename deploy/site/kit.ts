// ROOT/kit: a copy of smallops and its Deno. The scheduled jobs and the site's user run it, as the
// original may be in a closed home folder, in npm's cache, or in a project that is deleted.
import { writeAtomically } from "../../internal/atomic_write.ts";
import { dirname, join } from "../../internal/path.ts";
import { bundleCommand, findSelf, type Self, selfCommand } from "../../internal/relaunch.ts";
import { statIfPresent } from "../../internal/stat.ts";
import { VERSION } from "../../internal/version.ts";
import { DeployError } from "../error.ts";
import { makeFolder, type Site } from "./site.ts";
import { runSystem } from "./user.ts";

/** `("../lazy/pg.js")`: a package that a bundle loads when it needs it. */
const LAZY_FILE = /(?<=\(")\.\.\/[\w/]+\.js(?="\))/g;
const SOURCE_FOLDERS = ["deploy", "gsheet2csv", "internal", "serviceman", "sqlmigrate"];

function copyOf(site: Site, self: Self): Self {
  const inBin = (name: string): string => site.path("kit", "bin", name);
  return self.kind === "compiled"
    ? { ...self, executable: inBin("smallops") }
    : { ...self, kind: "bundle", executable: inBin("deno"), entry: inBin("smallops.js") };
}

export function kitCommand(site: Site): string[] {
  return selfCommand(copyOf(site, findSelf("deploy")));
}

function lastChange(path: string): number {
  const { isDirectory, mtime } = Deno.statSync(path);
  const entries = isDirectory ? [...Deno.readDirSync(path)] : [];
  return Math.max(Number(mtime), ...entries.map(({ name }) => lastChange(join(path, name))));
}

function stampOf(self: Self): unknown[] {
  if (self.kind === "jsr") return [VERSION];
  const paths = self.kind === "checkout"
    ? SOURCE_FOLDERS.map((folder) => join(self.entry, "../..", folder))
    : [self.kind === "compiled" ? self.executable : self.entry];
  // npm gives all files one time, so the size counts too.
  return [VERSION, ...paths.flatMap((path) => [path, lastChange(path), Deno.statSync(path).size])];
}

/** Makes a file of the kit, unless it was made from the same original before. */
async function renew(site: Site, path: string, stamp: unknown, make: () => unknown): Promise<void> {
  const stampFile = `kit/${path.split("/").at(-1)}.stamp`;
  if (statIfPresent(path) && site.read(stampFile, String) === JSON.stringify(stamp)) return;
  makeFolder(dirname(path));
  await make();
  await site.write(stampFile, JSON.stringify(stamp));
}

async function copyProgram(from: string, to: string): Promise<void> {
  await Deno.copyFile(from, `${to}.new`).catch(async (error) => {
    await Deno.remove(`${to}.new`).catch(() => {});
    throw error;
  });
  await Deno.chmod(`${to}.new`, 0o755);
  await Deno.rename(`${to}.new`, to);
}

async function copyScript(self: Self & { entry: string }, to: string): Promise<void> {
  const isBundle = self.kind === "bundle";
  const code = await (isBundle ? Deno.readTextFile(self.entry) : runSystem(bundleCommand(self)));
  for (const lazy of new Set(isBundle ? code.match(LAZY_FILE) : [])) {
    makeFolder(join(to, "..", lazy, ".."));
    const content = await Deno.readFile(join(self.entry, "..", lazy));
    await writeAtomically(join(to, "..", lazy), content, { mode: 0o644 });
  }
  await writeAtomically(to, code, { mode: 0o644 });
}

/** Brings the copy up to date with the smallops that runs now. */
export async function provideKit(site: Site): Promise<void> {
  const self = findSelf("deploy");
  const copy = copyOf(site, self);
  const isScriptFile = self.kind === "bundle" || self.kind === "checkout";
  const ownFiles = [self.executable, ...isScriptFile ? [self.entry] : []];
  const liesIn = (folder: string) => (path: string): boolean =>
    Deno.realPathSync(path).startsWith(`${Deno.realPathSync(site.root)}/${folder}/`);
  if (ownFiles.some(liesIn("releases"))) {
    throw new DeployError(
      "unsupported",
      "this smallops or its Deno lies in a release, which will be pruned; use one that is installed",
    );
  }
  if (liesIn("kit")(ownFiles.at(-1)!) && self.kind !== "jsr") return;

  const programStamp = self.kind === "compiled" ? stampOf(self) : Deno.version.deno;
  const copyExecutable = (): unknown => copyProgram(self.executable, copy.executable);
  await renew(site, copy.executable, programStamp, copyExecutable);
  if (self.kind === "compiled" || copy.kind === "compiled") return;
  await renew(site, copy.entry, stampOf(self), () => copyScript(self, copy.entry));
}
