// One request: its credentials and its redirects.
import { readAtMost, readStream } from "../bytes/chunks.ts";
import { SheetError } from "../error.ts";
import type { DownloadOptions } from "../source_options.ts";
import { failureOf, nameOfUrl } from "./failure.ts";

/** What to ask a server for, and what its caller knows about that server's answers. */
export interface DownloadRequest {
  url: string;
  /** What a person is waiting for, such as "the list of tabs". */
  subject: string;
  /** They are dropped at the first redirect to another origin. */
  credentialHeaders: Record<string, string>;
  /** Makes the request a POST, which follows no redirect. */
  form?: URLSearchParams;
  /** The error for a refusal that means more than its status says. */
  explainRefusal(response: Response, body: string): Error | undefined;
  /** Throws for a redirect that must not be followed. */
  checkRedirect(target: URL): void;
  /** Throws for content that is not what was asked for. */
  checkContent(start: Uint8Array, headers: Headers): void;
}

const MAX_REDIRECTS = 10;
const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_REFUSAL_BYTES = 64 * 1024;

/** The header for the name and password in a URL. */
function basicAuthorization({ username, password }: URL): Record<string, string> {
  if (!username && !password) return {};
  const bytes = `${username}:${password}`
    .replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
  return { authorization: `Basic ${btoa(bytes)}` };
}

/** Ends an answer that is not the content. Only these statuses come with a reason worth reading. */
async function reasonIn({ body, status }: Response, signal?: AbortSignal): Promise<string> {
  if (body && [400, 401, 403].includes(status)) {
    return new TextDecoder().decode(await readAtMost(readStream(body, signal), MAX_REFUSAL_BYTES));
  }
  body?.cancel().catch(() => {});
  return "";
}

/** Gives the successful response at the end of a URL's redirects, or throws. */
export async function send(
  request: DownloadRequest,
  { fetch = globalThis.fetch, signal }: DownloadOptions,
): Promise<Response> {
  const { url, form } = request;
  const failed = (message: string): SheetError =>
    new SheetError("download-failed", message, { file: nameOfUrl(url) });
  let target = new URL(url);
  let headers = { ...basicAuthorization(target), ...request.credentialHeaders };
  for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
    target.username = target.password = "";
    const method = form ? "POST" : "GET";
    const init: RequestInit = { method, headers, body: form, redirect: "manual", signal };
    const response = await fetch(target.href, init);
    if (response.status === 200 || response.status === 203) return response;
    const reason = await reasonIn(response, signal);

    const location = REDIRECTS.includes(response.status) && response.headers.get("location");
    if (!location) throw request.explainRefusal(response, reason) ?? failureOf(response, url);
    if (form) throw failed("the sign-in was redirected; check for a proxy in the way");
    const next = URL.parse(location, target);
    if (!next || !/^https?:$/.test(next.protocol)) {
      throw failed("it redirects to no http(s) URL; check it");
    }
    request.checkRedirect(next);
    if (next.origin !== target.origin) headers = {};
    target = next;
  }
  throw failed("it redirects without end; check the URL");
}
