import { errorResponse } from "../http_error.ts";
import { fileResponse, type FoundFile, isNoSuchFile } from "../responses/file_response.ts";

const CLIMBS = /(?:^|[/\\])\.\.(?:[/\\]|$)/; // files/../secret
const NOT_PLAIN = /[^ -~]|["%\\]/gu; // What clients misread between quotes.
const NOT_IN_A_NAME = /[\p{Cc}/\\]/gu;

/** By RFC 6266: the name in UTF-8, after one in ASCII for clients that know no better. */
function attachmentOf(downloadName: string): string {
  const name = downloadName.toWellFormed().replace(NOT_IN_A_NAME, "_");
  const plain = name.replace(NOT_PLAIN, "_");
  if (plain === name) return `attachment; filename="${name}"`;
  const encoded = encodeURIComponent(name)
    .replace(/['()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
  return `attachment; filename="${plain}"; filename*=UTF-8''${encoded}`;
}

function find(path: string | URL): FoundFile | undefined {
  if (String(path).includes("\0")) return undefined;
  try {
    const info = Deno.statSync(path);
    return { path: typeof path === "string" ? path : Deno.realPathSync(path), info };
  } catch (error) {
    if (isNoSuchFile(error)) return undefined;
    throw error;
  }
}

/**
 * Answers with one file, with ranges and validators, or with 404. `downloadName`, in any script,
 * has the browser save it. The type comes from the extension, unless `contentType` is given, and
 * `cacheControl` is `private, no-cache` by default. It needs Deno.
 *
 * It sends whatever file the path names, though none by way of `..`. For a path that the client
 * chooses, use {@linkcode serveStatic}.
 *
 * @example
 * ```ts
 * import { type Handler, sendFile } from "@smallops/kit/middleware";
 *
 * export const minutes: Handler = (request) =>
 *   sendFile(request, "uploads/7.pdf", { downloadName: "Protokoll März.pdf" });
 * ```
 */
export async function sendFile(
  request: Request,
  path: string | URL,
  options: { downloadName?: string; contentType?: string; cacheControl?: string } = {},
): Promise<Response> {
  const { downloadName, contentType, cacheControl = "private, no-cache" } = options;
  if (typeof Deno === "undefined") throw new TypeError("sendFile() needs Deno");
  if (CLIMBS.test(String(path))) return errorResponse(404, "a file's path cannot have .. in it");
  const file = find(path);
  if (!file?.info.isFile) return errorResponse(404);

  const headers: Record<string, string> = {
    "cache-control": cacheControl,
    "x-content-type-options": "nosniff",
  };
  if (contentType !== undefined) headers["content-type"] = contentType;
  if (downloadName !== undefined) headers["content-disposition"] = attachmentOf(downloadName);
  // An upload is often stored under an id, with no extension.
  return await fileResponse(request, file, headers, downloadName ?? String(path));
}
