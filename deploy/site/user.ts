// Running commands as the site's user, and giving that user its folders.
import { TextLineStream } from "@std/streams/text-line-stream";
import { escapeControls, quoted, reasonOf } from "../../internal/message.ts";
import { DeployError } from "../error.ts";
import { invalid } from "../project/json_keys.ts";
import type { Project } from "../project/project_file.ts";
import type { Variables } from "./release.ts";
import { makeFolder, type Site } from "./site.ts";

/** Empty where the site's user is whoever deploys. */
export interface User {
  uid?: number;
  gid?: number;
}

export interface CommandOptions extends User {
  cwd: string;
  env: Variables;
  signal?: AbortSignal;
}

const LOG_LINES = 20;
const LAST_OUTPUT_MS = 5000;

/** Runs "$@", and kills its whole group once standard input closes, as it does when we are killed. */
const WATCHDOG = "umask 022; exec 2>&1 3<&0; (read -r _ <&3; kill -KILL 0) >/dev/null 2>&1 & " +
  'exec "$@" </dev/null 3<&-';

/** Runs one of the system's own programs as ourselves, and gives what it printed. */
export async function runSystem(
  [program, ...args]: string[],
  input?: ReadableStream<Uint8Array>,
): Promise<string> {
  const streams = { stdin: input ? "piped" : "null", stdout: "piped", stderr: "piped" } as const;
  const child = new Deno.Command(program!, { args, ...streams }).spawn();
  // A program that stops reading says why by itself.
  const fed = input?.pipeTo(child.stdin).catch(() => {});
  const [stdout, stderr] = await Promise.all([child.stdout.text(), child.stderr.text(), fed]);
  if ((await child.status).success) return stdout.trim();
  throw new DeployError("failed", stderr.split("\n")[0] || `${program} failed`);
}

/** Makes ROOT/home, the user's HOME, and learns from it the ids that `chown` has looked up. */
export async function findUser(site: Site, { service = {} }: Project): Promise<User> {
  const { user, group } = service;
  if (!user) return {};
  const ownGroup = await runSystem(["id", "-g", "--", user])
    .catch(() => invalid(`"service.user": there is no user ${quoted(user)} here; create it first`));
  const home = site.path("home");
  makeFolder(home, 0o700);
  await runSystem(["chown", "--", `${user}:${group ?? ownGroup}`, home]).catch((error) =>
    invalid(`"service.user" needs root, and a group that exists: ${reasonOf(error)}`)
  );
  const { uid, gid } = Deno.statSync(home);
  return uid === Deno.uid() ? {} : { uid: uid!, gid: gid! };
}

/** Makes a folder the user's, with all that is in it. No link is followed. */
export async function giveFolder(folder: string, { uid, gid }: User, mode = 0o700): Promise<void> {
  makeFolder(folder, mode);
  if (uid === undefined || Deno.statSync(folder).uid === uid) return;
  await runSystem(["chown", "-RhP", `${uid}:${gid}`, `${folder}/`]);
}

export function linesOf(bytes: ReadableStream<Uint8Array>): ReadableStream<string> {
  const text = (bytes as ReadableStream<BufferSource>).pipeThrough(new TextDecoderStream());
  return text.pipeThrough(new TextLineStream());
}

/** The end of a program's output, with nothing in it that steers a terminal. */
export function logOf(lines: string[]): string | undefined {
  // deno-lint-ignore no-control-regex
  const plain = (line: string): string => line.replace(/\x1b\[[\d;]*m/g, "").replaceAll("\t", "  ");
  return lines.slice(-LOG_LINES).map((line) => escapeControls(plain(line))).join("\n") || undefined;
}

/**
 * Runs a command with exactly the given variables. Nothing that it starts outlives it, or us.
 * `takeLine` says whether a line of output is its own, and so no part of the log.
 */
export async function runAsUser(
  command: readonly string[],
  { signal, ...options }: CommandOptions,
  takeLine?: (line: string) => boolean,
): Promise<{ code: number; log: string | undefined }> {
  signal?.throwIfAborted();
  const child = new Deno.Command("/bin/sh", {
    ...options,
    args: ["-c", WATCHDOG, "sh", ...command],
    clearEnv: true,
    detached: true,
    stdin: "piped",
    stdout: "piped",
    stderr: "null",
  }).spawn();
  const killGroup = (): Promise<void> => child.stdin.close().catch(() => {});
  signal?.addEventListener("abort", killGroup);
  let lines: string[] = [];
  function write(line: string): void {
    if (!takeLine?.(line)) lines = [...lines.slice(-LOG_LINES), line];
  }
  const impatience = new AbortController();
  const reading = linesOf(child.stdout)
    .pipeTo(new WritableStream({ write }), { signal: impatience.signal }).catch(() => {});

  const { code } = await child.status;
  signal?.removeEventListener("abort", killGroup);
  await killGroup();
  // A daemon that left the group may hold the pipe open for ever.
  const timer = setTimeout(() => impatience.abort(), LAST_OUTPUT_MS);
  await reading;
  clearTimeout(timer);
  signal?.throwIfAborted();
  return { code, log: logOf(lines) };
}

/** Runs a shell line of the project file, which has to succeed. `what` names it in the error. */
export async function runShell(what: string, line: string, options: CommandOptions): Promise<void> {
  const { code, log } = await runAsUser(["/bin/sh", "-c", line], options);
  if (code !== 0) throw new DeployError("failed", `${what} exited with ${code}`, { log });
}
