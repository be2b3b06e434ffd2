// Running a command on the site's host, through the user's own ssh.
import { decodeBase64Url, encodeBase64Url } from "@std/encoding/base64url";
import { say } from "../../internal/output.ts";
import { shellWord } from "../../internal/shell_quote.ts";
import { VERSION } from "../../internal/version.ts";
import { DeployError } from "../error.ts";
import { type Commit, spool } from "../project/commit.ts";
import type { Address } from "../project/project_file.ts";

/** What a command takes along: a commit's archive, or a secret's value. */
export interface Payload {
  commit?: Commit;
  bytes: number;
  body: ReadableStream<Uint8Array>;
}

/** All that the host is told. It travels as one word of base64, which every shell leaves alone. */
export interface Request {
  version: string;
  address: Omit<Address, "host">;
  args: string[];
  /** Its body comes on standard input. */
  payload?: Omit<Payload, "body">;
}

export const REMOTE_FLAG = "--remote";

/** A shell's code for a missing program, which is also ours for the wrong version. */
export const NOT_INSTALLED = 127;
const SSH_FAILED = 255;

export function isCompatible(version: string | undefined): boolean {
  return version?.replace(/\.\d+$/, "") === VERSION.replace(/\.\d+$/, "");
}

export function decodeRequest(word: string): Request {
  return JSON.parse(new TextDecoder().decode(decodeBase64Url(word)));
}

/** The host's side. All of it has to arrive before anything is done. */
export async function receive(payload: NonNullable<Request["payload"]>): Promise<Payload> {
  const { bytes, body } = await spool(Deno.stdin.readable);
  if (bytes === payload.bytes) return { ...payload, body };
  throw new DeployError("failed", "the connection was cut during the upload; nothing has changed");
}

function startSsh(
  host: string,
  word: string,
  options: Deno.CommandOptions,
  flags: string[] = [],
): Deno.ChildProcess {
  // A login that runs a command often lacks the folders in which a user installs programs.
  const script = `PATH="$HOME/.local/bin:$PATH:$HOME/.deno/bin"; exec smallops ${word}`;
  try {
    const args = [...flags, "--", host, `sh -c '${script}'`];
    return new Deno.Command("ssh", { ...options, args }).spawn();
  } catch (cause) {
    throw new DeployError("unsupported", '"host" needs ssh; install it', { cause });
  }
}

async function checkInstalled(host: string): Promise<void> {
  const streams = { stdin: "null", stdout: "piped", stderr: "null" } as const;
  const { stdout } = await startSsh(host, "--version", streams).output();
  const version = /^smallops (\S+)/m.exec(new TextDecoder().decode(stdout))?.[1];
  if (isCompatible(version)) return;
  const [ssh, file] = [`ssh ${shellWord(host)}`, `smallops-kit-${VERSION}.tgz`];
  throw new DeployError(
    "unsupported",
    `${host} has ${version ? `smallops ${version}` : "no smallops"}, and this is ${VERSION}. ` +
      "With the package file in this folder, and Node there, run:\n" +
      `  ${ssh} 'cat > ${file}' < ${file}\n` +
      `  ${ssh} 'npm install --global --prefix ~/.local ./${file}'`,
  );
}

/** Gives the command's exit code. `isInteractive` asks for a terminal there, if we have one. */
export async function runOnHost(
  { host, name, root }: Address,
  args: string[],
  { payload, isInteractive }: { payload?: Payload; isInteractive?: boolean },
): Promise<number> {
  const request: Request = {
    version: VERSION,
    address: { name, root },
    args,
    payload: payload && { commit: payload.commit, bytes: payload.bytes },
  };
  const word = `${REMOTE_FLAG} ${encodeBase64Url(JSON.stringify(request))}`;
  const hasTerminal = isInteractive && Deno.stdin.isTerminal() && Deno.stdout.isTerminal();
  const stdin = payload ? "piped" : isInteractive ? "inherit" : "null";
  const ssh = startSsh(host!, word, { stdin }, [hasTerminal ? "-t" : "-T"]);
  // If ssh stops reading, it says why by itself.
  await payload?.body.pipeTo(ssh.stdin).catch(() => {});
  const { code, signal } = await ssh.status;
  if (code === NOT_INSTALLED) await checkInstalled(host!);
  if (code !== SSH_FAILED && !signal) return code;
  say(
    `smallops: ssh to ${host} failed or was cut; a change that had begun goes on, so see: smallops status`,
  );
  return 1;
}
