// Finding the file that a request names, without ever leaving the folder that is served.

export interface StaticFile {
  /** Under the name that was asked for, which gives the type even where it is a link. */
  path: string;
  info: Deno.FileInfo;
}

/** What the system answers for a path that cannot name a file, as opposed to a fault of its own. */
const NO_SUCH_FILE = new Set(["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG", "EINVAL"]);
const DOT_NAME = /(?:^|[/\\])\./; // .env, a/.git/config or ../a

const NOT_IN_A_NAME = /[\0\\]/; // a\b, which Windows would split

/** Whether a path, decoded and relative to the root, is one that is never served. */
export function isForbidden(path: string): boolean {
  return DOT_NAME.test(path) || NOT_IN_A_NAME.test(path) ||
    (Deno.build.os === "windows" && path.includes(":"));
}

/** The file or folder at a path, unless a link leads from there out of the root or to a dotfile. */
export async function findInside(
  root: string | URL,
  path: string,
): Promise<StaticFile | undefined> {
  const separator = Deno.build.os === "windows" ? "\\" : "/";
  const withSeparator = (text: string): string =>
    text.endsWith(separator) ? text : text + separator;
  try {
    // Each time, because the root may be a link that a deploy points at a new release.
    const realRoot = withSeparator(await Deno.realPath(root));
    const realPath = await Deno.realPath(realRoot + path);
    if (!withSeparator(realPath).startsWith(realRoot)) return undefined;
    if (DOT_NAME.test(realPath.slice(realRoot.length))) return undefined;
    return { path: realRoot + path, info: await Deno.stat(realPath) };
  } catch (error) {
    if (NO_SUCH_FILE.has((error as { code?: string }).code ?? "")) return undefined;
    throw error;
  }
}
