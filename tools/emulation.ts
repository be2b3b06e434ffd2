// What `test:windows` and `test:arm` share: their packages, and namespaces that leave no trace.
import { cpSync, existsSync, rmSync } from "node:fs";
import { join, relative } from "@std/path";
import denoJson from "../deno.json" with { type: "json" };
import { ROOT } from "./project.ts";
import { provide } from "./system_packages.ts";
import { type Counts, findTestFiles, type Platform, runAndPrint } from "./test_files.ts";
import { runOk, waitFor } from "./testing/process.ts";

export async function requireDebianAsRoot(task: string): Promise<void> {
  const isFit = Deno.build.target === "x86_64-unknown-linux-gnu" && Deno.uid() === 0;
  if (isFit && await provide(["mmdebstrap", "unshare"])) return;
  throw new Error(`${task} needs root on x86-64 Debian`);
}

/** Makes a folder once. An interrupted run leaves no half of it. */
export async function provideFolder(
  folder: string,
  fill: (staging: string) => Promise<unknown>,
): Promise<void> {
  if (existsSync(folder)) return;
  console.error(`Setting up ${relative(ROOT, folder)} (once)`);
  const staging = `${folder}.partial`;
  rmSync(staging, { recursive: true, force: true });
  await Deno.mkdir(staging, { recursive: true });
  await fill(staging);
  await Deno.rename(staging, folder);
}

/** Unpacks packages of Debian 13, with all that they need, into a folder. Nothing is installed. */
export async function unpackDebian(packages: readonly string[], folder: string): Promise<void> {
  await runOk([
    ...["mmdebstrap", "--variant=extract", `--include=${packages.join(",")}`],
    // The host's options hold its proxy, if it has one.
    ...["--setup-hook=copy-in /etc/apt/apt.conf.d /etc/apt", "trixie", folder],
  ]);
}

/** Copies the project as it is now, without what is ignored. */
export function copyProject(target: string): void {
  const ignored = [".git", ".toolchain", "dist", "data"];
  for (const { name } of Deno.readDirSync(ROOT)) {
    if (!ignored.includes(name)) cpSync(join(ROOT, name), join(target, name), { recursive: true });
  }
}

/** Gives a process's new user namespace the machine's own users, and lets the process go on. */
async function mapUsers({ pid, stdin }: Deno.ChildProcess): Promise<void> {
  const namespaceOf = (id: number): string => Deno.readLinkSync(`/proc/${id}/ns/user`);
  await waitFor("a user namespace", () => namespaceOf(pid) !== namespaceOf(Deno.pid));
  for (const map of ["uid_map", "gid_map"]) {
    Deno.writeTextFileSync(`/proc/${pid}/${map}`, "0 0 65536");
  }
  await stdin.close();
}

/**
 * Runs a command with mounts and processes of its own, which all end with it. `mounts` is a shell
 * script that runs first. Gives the exit code.
 */
export async function runIsolated(
  mounts: string,
  command: readonly string[],
  { env, hasUserNamespace }: { env: Record<string, string>; hasUserNamespace?: boolean },
): Promise<number> {
  const args = [
    ...hasUserNamespace ? ["--user", "sh", "-c", 'read -r _; exec unshare "$@"', "sh"] : [],
    ...["--mount", "--pid", "--mount-proc", "--kill-child"],
    // The shell stays as the first process, and reaps orphans.
    ...["sh", "-ec", `${mounts}\n"$@"\nexit`, "sh", ...command],
  ];
  const stdin = hasUserNamespace ? "piped" : "null";
  const child = new Deno.Command("unshare", { args, env, stdin }).spawn();
  // `unshare` ignores these two while it waits.
  const kill = (): void => child.kill("SIGKILL");
  const signals = ["SIGINT", "SIGTERM"] as const;
  for (const signal of signals) Deno.addSignalListener(signal, kill);
  if (hasUserNamespace) await mapUsers(child);
  const { code } = await child.status;
  for (const signal of signals) Deno.removeSignalListener(signal, kill);
  return code;
}

/** Then no test waits for a download, and no two fetch the bundler side by side. */
export async function fillDenoCache({ deno, root: cwd }: Platform): Promise<void> {
  const packages = Object.values(denoJson.imports).filter((each) => each.startsWith("npm:"));
  await runOk([...deno, "cache", "--quiet", ...packages], { cwd });
  await runOk([...deno, "bundle", "--quiet", "data:text/javascript,"], { cwd });
}

/** Runs `tools/real_service/main.ts` with a platform's Deno, and counts its checks. */
export async function checkRealService(
  { deno, root }: Platform,
  flags: readonly string[],
): Promise<Counts> {
  const command = [...deno, "run", "-A", "tools/real_service/main.ts", ...flags];
  const { success, output } = await runAndPrint(command, root);
  const count = (line: RegExp): number => output.match(line)?.length ?? 0;
  return { passed: count(/^ok /gm), failed: success ? 0 : 1, skipped: count(/^skipped/gm) };
}

/** What a task's arguments ask for. The path `tools/real_service` stands for the real services. */
export function selectFrom(
  paths: readonly string[],
  byDefault: string[],
): { files: string[]; hasServices: boolean } {
  if (paths.length === 0) return { files: byDefault, hasServices: true };
  const others = paths.filter((path) => !path.includes("tools/real_service"));
  const files = others.length > 0 ? findTestFiles(others) : [];
  return { files, hasServices: others.length < paths.length };
}
