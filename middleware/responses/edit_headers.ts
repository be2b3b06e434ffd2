// Changing the headers of a response that someone else made.
import { hasBody, wasDecompressed } from "./response_facts.ts";

export type HeaderEdit = (headers: Headers, status: number) => void;

/** A copy whose headers can be changed, and are true of its body. */
export function copyResponse(
  response: Response,
  { body = response.body, status }: { body?: BodyInit | null; status?: number } = {},
): Response {
  const copy = new Response(body, status ? { status, headers: response.headers } : response);
  if (wasDecompressed(response)) {
    const { headers } = copy;
    for (const name of ["encoding", "length", "digest"]) headers.delete(`content-${name}`);
    // A strong tag names the exact bytes, and those were the compressed ones.
    const tag = headers.get("etag");
    if (tag?.startsWith('"')) headers.set("etag", `W/${tag}`);
  }
  return copy;
}

/** Edits a response's headers, on a copy where that is needed. An upgrade passes untouched. */
export function editHeaders(response: Response, edit: HeaderEdit): Response {
  const { status } = response;
  if (status === 101) return response;
  // One with no body can be returned again, to another client. One with a URL was fetched.
  if (hasBody(response) && response.url === "") {
    try {
      edit(response.headers, status);
      return response;
    } catch {
      // Nothing but a failed write shows that headers are immutable.
    }
  }
  const copy = copyResponse(response);
  edit(copy.headers, status);
  return copy;
}
