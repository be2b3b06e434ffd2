// The processes of a group, as the operating system lists them.
import { attempt, namesIn, readText, realPath, statIfReadable } from "../os/files.ts";
import { spawnChild } from "./zombies.ts";

export interface GroupMember {
  pid: number;
  parentPid: number;
  argv: string[];
  /** On Linux its own resident memory, without mapped files. Elsewhere all that is resident. */
  memoryBytes: number;
}

function kibibytesIn(text: string, lines: RegExp): number {
  return text.matchAll(lines).reduce((sum, [, kibibytes]) => sum + Number(kibibytes), 0);
}

function linuxArgv(pid: number | string): string[] {
  return (readText(`/proc/${pid}/cmdline`) ?? "").split("\0").filter(Boolean);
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
    const status = readText(`/proc/${pid}/status`) ?? "";
    const memoryBytes = kibibytesIn(status, /^Rss(?:Anon|Shmem):\s*(\d+)/gm) * 1024;
    members.push({ pid, parentPid: Number(parent), argv: linuxArgv(pid), memoryBytes });
  }
  return members;
}

async function linesFrom(program: string, ...args: string[]): Promise<string[]> {
  const child = attempt(() =>
    spawnChild(new Deno.Command(program, { args, stdin: "null", stdout: "piped", stderr: "null" }))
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

/** After `unshare --pid` with no new `/proc`, the ids there are those of another namespace. */
function hasForeignProc(): boolean {
  return canReadProc() && realPath("/proc/self") !== `/proc/${Deno.pid}`;
}

export function canListProcesses(): boolean {
  if (hasForeignProc()) return false;
  return Deno.build.os === "windows" || canReadProc() || statIfReadable("/bin/ps") !== undefined;
}

/** The live processes of a group. Empty too where they cannot be listed. */
export async function listGroup(groupId: number): Promise<GroupMember[]> {
  if (Deno.build.os === "windows") return await windowsMembers(groupId);
  if (hasForeignProc()) return [];
  return canReadProc() ? linuxMembers(groupId) : await psMembers(groupId);
}

/** Those of all processes. None on Windows. */
export async function listCommandLines(): Promise<string[]> {
  if (Deno.build.os === "windows") return [];
  if (!canReadProc()) return await linesFrom("/bin/ps", "-A", "-ww", "-o", "args=");
  return namesIn("/proc").filter(Number).map((pid) => linuxArgv(pid).join(" "));
}

/** A process's own memory, with a page that several share divided among them (PSS). */
function proportionalBytes({ pid, memoryBytes }: GroupMember): number {
  const rollup = canReadProc() && readText(`/proc/${pid}/smaps_rollup`) || "";
  // "Pss_Anon:   10240 kB". Linux before 5.3 has only "Pss:", which counts mapped files too.
  const kibibytes = kibibytesIn(rollup, /^Pss_(?:Anon|Shmem):\s*(\d+)/gm) ||
    kibibytesIn(rollup, /^Pss:\s*(\d+)/gm);
  return Math.min(kibibytes * 1024 || memoryBytes, memoryBytes);
}

/** The memory of a group, if that is over a limit. */
export async function memoryOver(groupId: number, limit: number): Promise<number | undefined> {
  const members = await listGroup(groupId);
  // Linux walks every page to divide them, so the quick sum, which is never less, comes first.
  if (members.reduce((sum, { memoryBytes }) => sum + memoryBytes, 0) <= limit) return undefined;
  const used = members.reduce((sum, member) => sum + proportionalBytes(member), 0);
  return used > limit ? used : undefined;
}

/** The connections to a Unix socket, accepted or still queued. 0 where the system does not tell. */
export function countConnections(socket: string): number {
  const table = canReadProc() && readText("/proc/net/unix") || "";
  // "0000: 00000003 00000000 00000000 0001 03 16286 /run/web.sock.d/3fa85f64"; the listener is 01.
  // The program may have resolved links in the path, so only its end is compared.
  const ending = socket.slice(socket.lastIndexOf(".d/"));
  return table.split("\n").filter((line) => line.endsWith(ending) && line.split(" ")[5] !== "01")
    .length;
}
