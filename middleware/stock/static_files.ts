// Finding the file that a request names, without ever leaving the folder that is served.
import { fromFileUrl as posixFromFileUrl } from "@std/path/posix/from-file-url";
import { fromFileUrl as windowsFromFileUrl } from "@std/path/windows/from-file-url";
import { type FoundFile, isNoSuchFile } from "../responses/file_response.ts";

const DOT_NAME = /(?:^|[/\\])\./; // .env, a/.git/config or ../a
const EMPTY_SEGMENT = /\/\//; // a//b, from a%2F%2Fb. Thousands would each be looked up.
const NOT_IN_A_NAME = /[\0\\]/; // a\b, which Windows would split
/** A drive, a stream, a wildcard, a control character or a device: `C:a`, `a*` or `docs/nul.txt`. */
const NOT_A_WINDOWS_FILE =
  /[:*?"<>|]|[^ -\uffff]|(?:^|\/)(?:con|prn|aux|nul|com\d|lpt\d) *(?:[./]|$)/i;

/** Whether a path, decoded and relative to the root, is one that is never served. */
export function isForbidden(path: string): boolean {
  return DOT_NAME.test(path) || NOT_IN_A_NAME.test(path) ||
    (Deno.build.os === "windows" && NOT_A_WINDOWS_FILE.test(path));
}

/** Not by internal/path.ts, which reads `Deno` as it loads. */
export function pathOf(root: string | URL): string {
  if (typeof root === "string") return root;
  return Deno.build.os === "windows" ? windowsFromFileUrl(root) : posixFromFileUrl(root);
}

/** Nothing if there is a link on the way. Without one, the path cannot have left the root. */
function findWithoutLinks(root: string, path: string): FoundFile | undefined {
  for (let end = path.indexOf("/"); end !== -1; end = path.indexOf("/", end + 1)) {
    if (Deno.lstatSync(`${root}/${path.slice(0, end)}`).isSymlink) return undefined;
  }
  const info = Deno.lstatSync(`${root}/${path}`);
  return info.isSymlink ? undefined : { path: `${root}/${path}`, info };
}

function findThroughLinks(root: string, path: string): FoundFile | undefined {
  const separator = Deno.build.os === "windows" ? "\\" : "/";
  const withSeparator = (text: string): string =>
    text.endsWith(separator) ? text : text + separator;
  // Each time, because the root may be a link that a deploy points at a new release.
  const realRoot = withSeparator(Deno.realPathSync(root));
  const realPath = Deno.realPathSync(realRoot + path);
  if (!withSeparator(realPath).startsWith(realRoot)) return undefined;
  if (DOT_NAME.test(realPath.slice(realRoot.length))) return undefined;
  return { path: realRoot + path, info: Deno.statSync(realPath) };
}

/**
 * The file or folder at a path, unless a link leads from there out of the root or to a dotfile. It
 * is synchronous, because a trip to another thread costs many times as much as the look-up.
 */
export function findInside(root: string, path: string): FoundFile | undefined {
  // Windows also has short names, such as ENV~1 for .env, which only the real path shows.
  const isPlain = Deno.build.os !== "windows" && !EMPTY_SEGMENT.test(path);
  try {
    return (isPlain && findWithoutLinks(root, path)) || findThroughLinks(root, path);
  } catch (error) {
    if (isNoSuchFile(error)) return undefined;
    throw error;
  }
}
