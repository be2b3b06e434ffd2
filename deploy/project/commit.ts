// The commit that is to be shipped, taken from git.
import { quoted } from "../../internal/message.ts";
import { DeployError } from "../error.ts";
import { PROJECT_FILE } from "./json_keys.ts";
import { parseProject } from "./project_file.ts";

export interface Commit {
  id: string;
  subject: string;
}

/** A commit's files as a tar archive, in a temporary file that has no name and so cannot be left behind. */
export interface Archive extends Commit {
  bytes: number;
  body: ReadableStream<Uint8Array>;
}

function startGit(folder: string, args: string[]): Deno.ChildProcess {
  try {
    const streams = { stdin: "null", stdout: "piped", stderr: "piped" } as const;
    return new Deno.Command("git", { args, cwd: folder, ...streams }).spawn();
  } catch (cause) {
    throw new DeployError("unsupported", "a deploy needs git; install it", { cause });
  }
}

async function git(folder: string, args: string[], problem: string): Promise<Uint8Array> {
  const { success, stdout, stderr } = await startGit(folder, args).output();
  if (success) return stdout;
  const log = new TextDecoder().decode(stderr).trim() || undefined;
  throw new DeployError("invalid-project", problem, { log });
}

export async function spool(
  stream: ReadableStream<Uint8Array>,
): Promise<Pick<Archive, "bytes" | "body">> {
  const path = await Deno.makeTempFile();
  const [writer, reader] = [Deno.openSync(path, { write: true }), Deno.openSync(path)];
  Deno.removeSync(path);
  await stream.pipeTo(writer.writable);
  return { bytes: reader.statSync().size, body: reader.readable };
}

/** Exports `folder` as it is in a commit, once the project file there has passed. */
export async function exportCommit(
  folder: string,
  ref: string | undefined,
  onNotice?: (message: string) => void,
): Promise<Archive> {
  const ask = async (problem: string, ...args: string[]): Promise<string> =>
    new TextDecoder().decode(await git(folder, args, problem)).trim();
  const unknown = ref === undefined
    ? "there is no commit to deploy; run: git init && git add . && git commit"
    : `${quoted(ref)} names no commit`;
  const revision = `${ref ?? "HEAD"}^{commit}`;
  const id = await ask(unknown, "rev-parse", "--verify", "--quiet", "--end-of-options", revision);
  const absent = `${PROJECT_FILE} is not in commit ${shortId(id)}; commit it`;
  await parseProject(await git(folder, ["cat-file", "blob", `${id}:./${PROJECT_FILE}`], absent));

  const [subject, changes, tree] = await Promise.all([
    ask(unknown, "log", "-1", "--no-show-signature", "--format=%s", id),
    ask("git status failed", "--no-optional-locks", "status", "--porcelain", "."),
    ask(unknown, "ls-tree", "-r", id),
  ]);
  if (/^160000 /m.test(tree)) onNotice?.("submodules are not shipped; fetch them in the build");
  if (changes && ref === undefined) {
    const paths = changes.split("\n").map((line) => line.trim().replace(/^\S+\s+/, ""));
    const more = paths.length > 3 ? ` and ${paths.length - 3} more` : "";
    onNotice?.(`uncommitted changes are left behind: ${paths.slice(0, 3).join(", ")}${more}`);
  }

  const child = startGit(folder, ["-c", "tar.umask=022", "archive", "--format=tar", id]);
  const [archive, log] = await Promise.all([spool(child.stdout), child.stderr.text()]);
  if (!(await child.status).success) throw new DeployError("failed", "git archive failed", { log });
  return { id, subject, ...archive };
}

export function shortId(commitId: string): string {
  return commitId.slice(0, 7);
}
