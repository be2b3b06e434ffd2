import { ifPresent, statIfPresent } from "../../internal/stat.ts";
import { errorResponse } from "../http_error.ts";
import { redirect } from "../messages/redirect.ts";
import { parseTarget } from "../router/request_target.ts";
import { mountDepth } from "../router/serve_mux.ts";
import type { Context, Handler } from "../types.ts";
import { applyPreconditions, preconditionsOf } from "../responses/preconditions.ts";
import { findInside, isForbidden, type StaticFile } from "./static_files.ts";

/**
 * How {@linkcode serveStatic} answers.
 *
 * @example
 * ```ts
 * import type { StaticOptions } from "@smallops/kit/middleware";
 *
 * // A single-page app whose bundler puts a hash into the name of each file in assets/.
 * export const options: StaticOptions = {
 *   fallback: "index.html",
 *   cacheControl: (path) => path.startsWith("assets/") ? "max-age=31536000, immutable" : "no-cache",
 * };
 * ```
 */
export interface StaticOptions {
  /**
   * The `Cache-Control` header, or a function that gives it for a path such as `css/site.css`. With
   * the default, `no-cache`, a browser keeps a file but asks each time whether it has changed.
   */
  cacheControl?: string | ((path: string) => string);
  /** A file in the root that answers for pages which do not exist. A missing `app.js` stays 404. */
  fallback?: string;
}

type StaticContext = Context & { params?: Record<string, string> };

const INDEX = "index.html";
const HAS_EXTENSION = /\.[^/]+$/; // js/app.js

function checkSetUp(root: string | URL, fallback: string | undefined): void {
  if (typeof Deno === "undefined") throw new TypeError("serveStatic() needs Deno");
  if (!ifPresent(() => Deno.statSync(root))?.isDirectory) {
    throw new TypeError(
      `serveStatic(): ${root} is no folder. A relative path starts at the current directory; ` +
        'for one beside your code, give new URL("public", import.meta.url)',
    );
  }
  if (fallback === undefined) return;
  if (isForbidden(fallback) || !statIfPresent(`${Deno.realPathSync(root)}/${fallback}`)?.isFile) {
    throw new TypeError(`serveStatic(): the fallback ${fallback} is no file in ${root}`);
  }
}

/** The decoded path below the root: the route's `{path...}`, or else the URL's, less any mount. */
function requestedPath(segments: string[], context: StaticContext | undefined): string {
  const { params = {} } = context ?? {};
  const depth = mountDepth(context);
  if (depth > 0) return segments.slice(depth).join("/");
  if (params.path !== undefined) return params.path;
  if (Object.keys(params).length === 0) return segments.join("/");
  throw new TypeError("serveStatic() takes the file's path from a wildcard named {path...}");
}

function isForPage(request: Request, path: string): boolean {
  return !HAS_EXTENSION.test(path) || (request.headers.get("accept") ?? "").includes("text/html");
}

/** The range to send. By `If-Range`, a download does not resume in a file that has changed. */
function rangeOf({ method, headers }: Request, { info }: StaticFile): Record<string, string> {
  const range = headers.get("range");
  const condition = headers.get("if-range");
  const isUnchanged = condition === null || condition === info.mtime?.toUTCString();
  return range !== null && method === "GET" && isUnchanged ? { range } : {};
}

async function sendFile(
  request: Request,
  file: StaticFile,
  cacheControl: string,
): Promise<Response> {
  // Loaded here, because it is large and needs Deno.
  const { serveFile } = await import("@std/http/file-server");
  // It is given no conditions: it knows only two of the five, and none for a HEAD.
  const plain = new Request("http://localhost/", {
    method: request.method,
    headers: rangeOf(request, file),
  });
  const { status, headers, body } = await serveFile(plain, file.path, { fileInfo: file.info });
  if (status === 416) {
    return errorResponse(416, undefined, { "content-range": headers.get("content-range")! });
  }

  headers.delete("server");
  headers.set("cache-control", cacheControl);
  // Without a type, a browser would guess, and might run an upload as a page.
  if (!headers.has("content-type")) headers.set("content-type", "application/octet-stream");
  return applyPreconditions(preconditionsOf(request), new Response(body, { status, headers }));
}

/**
 * Serves the files in a folder, with ranges and validators, and `index.html` for a folder. The
 * file's path is the route's `{path...}`, or else the URL's own. It serves no dotfile and nothing
 * outside the root, even through a link, and lists no folder. It needs Deno.
 *
 * @example
 * ```ts
 * import { ServeMux, serveStatic } from "@smallops/kit/middleware";
 *
 * export function addFiles(mux: ServeMux): void {
 *   mux.handle("GET /s/{path...}", serveStatic("public")); // /s/site.css is public/site.css
 * }
 * ```
 */
export function serveStatic(root: string | URL, options: StaticOptions = {}): Handler {
  const { cacheControl = "no-cache", fallback } = options;
  checkSetUp(root, fallback);

  return async (request, context) => {
    if (request.method !== "GET" && request.method !== "HEAD") {
      return errorResponse(405, undefined, { allow: "GET, HEAD" });
    }
    const target = parseTarget(request.url);
    if (target === undefined) return errorResponse(400, "the URL has a bad escape or a bad host");
    const path = requestedPath(target.segments, context);
    if (isForbidden(path)) return errorResponse(404);

    let name = path;
    let file = await findInside(root, name);
    if (file?.info.isDirectory) {
      name = path.replace(/[^/]$/, "$&/") + INDEX;
      file = await findInside(root, name);
      // Without the slash, the page's relative links would miss its folder.
      if (file && !target.path.endsWith("/")) {
        return redirect(`${target.path}/${target.query}`, 307);
      }
    }
    if (!file && fallback !== undefined && isForPage(request, path)) {
      name = fallback;
      file = await findInside(root, name);
    }
    // A pipe or a device would never end.
    if (!file?.info.isFile) return errorResponse(404);
    return await sendFile(
      request,
      file,
      typeof cacheControl === "function" ? cacheControl(name) : cacheControl,
    );
  };
}
