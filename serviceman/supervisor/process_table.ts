// The processes of a group, as the operating system lists them.
import { attempt, namesIn, readText, stat } from "../os/files.ts";

export interface GroupMember {
  pid: number;
  parentPid: number;
  argv: string[];
  /** On Linux its own resident memory, without mapped files. Elsewhere all that is resident. */
  memoryBytes: number;
}

function linuxMembers(groupId: number): GroupMember[] {
  const members: GroupMember[] = [];
  for (const name of namesIn("/proc")) {
    const pid = Number(name);
    // "812 (my app) S 1 812 …": the name may hold anything, so the fields count from its end.
    const line = pid > 0 && readText(`/proc/${pid}/stat`) || "";
    const [state, parent, group] = line.slice(line.lastIndexOf(")") + 2).split(" ", 3);
    if (Number(group) !== groupId || state === "Z") continue;
    // "RssAnon:   10240 kB"
    const sizes = (readText(`/proc/${pid}/status`) ?? "").matchAll(/^Rss(?:Anon|Shmem):\s*(\d+)/gm);
    members.push({
      pid,
      parentPid: Number(parent),
      argv: (readText(`/proc/${pid}/cmdline`) ?? "").split("\0").filter(Boolean),
      memoryBytes: sizes.reduce((sum, [, kibibytes]) => sum + Number(kibibytes) * 1024, 0),
    });
  }
  return members;
}

async function linesFrom(program: string, ...args: string[]): Promise<string[]> {
  const child = attempt(() =>
    new Deno.Command(program, { args, stdin: "null", stdout: "piped", stderr: "null" }).spawn()
  );
  return child ? new TextDecoder().decode((await child.output()).stdout).split("\n") : [];
}

export async function psMembers(groupId: number): Promise<GroupMember[]> {
  const lines = await linesFrom("/bin/ps", "-A", "-ww", "-o", "pid=,ppid=,pgid=,rss=,stat=,args=");
  return lines.flatMap((line) => {
    const [pid, parent, group, kibibytes, state, ...argv] = line.trim().split(/\s+/);
    if (Number(group) !== groupId || state!.startsWith("Z")) return [];
    const memoryBytes = Number(kibibytes) * 1024;
    return [{ pid: Number(pid), parentPid: Number(parent), argv, memoryBytes }];
  });
}

/** Windows has no groups, and tasklist knows no parents, so this is the program alone. */
async function windowsMembers(pid: number): Promise<GroupMember[]> {
  const [line = ""] = await linesFrom("tasklist", "/fi", `pid eq ${pid}`, "/fo", "csv", "/nh");
  // "node.exe","812","Console","1","45,120 K"
  const kibibytes = Number(line.split('","')[4]?.replace(/\D/g, ""));
  return kibibytes ? [{ pid, parentPid: Deno.pid, argv: [], memoryBytes: kibibytes * 1024 }] : [];
}

/** Deno opens `/proc` only with `--allow-all`. */
function canReadProc(): boolean {
  try {
    return Deno.build.os === "linux" && readText("/proc/self/stat") !== undefined;
  } catch {
    return false;
  }
}

/** The variables that a process was started with, where the system tells. */
export function environmentOfProcess(pid: number): Record<string, string> | undefined {
  const text = canReadProc() ? readText(`/proc/${pid}/environ`) : undefined;
  // "KEY=value\0"
  const pairs = [...text?.matchAll(/([^=\0]+)=([^\0]*)/g) ?? []];
  return text ? Object.fromEntries(pairs.map(([, key, value]) => [key, value])) : undefined;
}

export function canListProcesses(): boolean {
  return Deno.build.os === "windows" || canReadProc() || stat("/bin/ps") !== undefined;
}

/** The live processes of a group. Empty too where they cannot be listed. */
export async function listGroup(groupId: number): Promise<GroupMember[]> {
  if (Deno.build.os === "windows") return await windowsMembers(groupId);
  return canReadProc() ? linuxMembers(groupId) : await psMembers(groupId);
}
