import { ifPresent, statIfPresent } from "../../internal/stat.ts";
import { errorResponse } from "../http_error.ts";
import { redirect } from "../messages/redirect.ts";
import { fileResponse } from "../responses/file_response.ts";
import { parseTarget } from "../router/request_target.ts";
import { mountDepth } from "../router/serve_mux.ts";
import type { Context, Handler } from "../types.ts";
import { findInside, isForbidden, pathOf } from "./static_files.ts";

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
  const rootPath = pathOf(root);

  return (request, context) => {
    if (request.method !== "GET" && request.method !== "HEAD") {
      return errorResponse(405, undefined, { allow: "GET, HEAD" });
    }
    const target = parseTarget(request.url);
    if (target === undefined) return errorResponse(400, "the URL has a bad escape or a bad host");
    const path = requestedPath(target.segments, context);
    if (isForbidden(path)) return errorResponse(404);

    let name = path;
    let file = findInside(rootPath, name);
    if (file?.info.isDirectory) {
      name = path.replace(/[^/]$/, "$&/") + INDEX;
      file = findInside(rootPath, name);
      // Without the slash, the page's relative links would miss its folder.
      if (file && !target.path.endsWith("/")) {
        return redirect(`${target.path}/${target.query}`, 307);
      }
    }
    if (!file && fallback !== undefined && isForPage(request, path)) {
      name = fallback;
      file = findInside(rootPath, name);
    }
    // A pipe or a device would never end.
    if (!file?.info.isFile) return errorResponse(404);
    const caching = typeof cacheControl === "function" ? cacheControl(name) : cacheControl;
    return fileResponse(request, file, { "cache-control": caching });
  };
}
