// Loopback servers that stand in for Google, and a `fetch` that leads every host name to them.
import { serve as serveHandler } from "../middleware/http.ts";

export interface SeenRequest {
  /** As the client meant it, before `fetch` led it here. */
  url: URL;
  method: string;
  headers: Headers;
  body: string;
}

export interface TestServer extends AsyncDisposable {
  origin: string;
  requests: SeenRequest[];
  /** Sends a request for any host to this server. */
  fetch(url: string, init: RequestInit): Promise<Response>;
}

export type Handler = (request: SeenRequest, count: number) => Response | Promise<Response>;

const MEANT_URL = "x-meant-url";

export function serve(handler: Handler): TestServer {
  const requests: SeenRequest[] = [];
  const server = serveHandler(async (request) => {
    const headers = new Headers(request.headers);
    const url = new URL(headers.get(MEANT_URL) ?? request.url);
    const seen = { url, method: request.method, headers, body: await request.text() };
    return handler(seen, requests.push(seen));
  });
  const origin = server.url;
  return {
    origin,
    requests,
    fetch(url, init): Promise<Response> {
      const headers = new Headers(init.headers);
      headers.set(MEANT_URL, `${url}`);
      return fetch(origin, { ...init, headers, redirect: "manual" });
    },
    [Symbol.asyncDispose]: () => server[Symbol.asyncDispose](),
  };
}

/** A module for `deno run --preload` that leads a program's every request to this server. */
export function preloadFor({ origin }: TestServer): string {
  return `data:text/javascript,${
    encodeURIComponent(`
      const direct = fetch;
      globalThis.fetch = (url, init) =>
        direct("${origin}", { ...init, headers: { ...init.headers, "${MEANT_URL}": url } });
    `)
  }`;
}

export const SIGN_IN_PAGE = "<!doctype html><html><title>Sign in</title></html>";

export function html(body: string, status = 200, headers: Record<string, string> = {}): Response {
  return new Response(body, { status, headers: { "content-type": "text/html", ...headers } });
}

export function redirect(location: string): Response {
  return html("<HTML><BODY>Temporary Redirect</BODY></HTML>", 307, { location });
}

/** A document with these tabs, answering in the way that Google is recorded or reported to. */
export function googleSheet(tabs: { name: string; gid: string; csv: string }[]): Handler {
  return ({ url }) => {
    if (/\/(htmlview|pubhtml)$/.test(url.pathname)) {
      const items = tabs.map(({ name, gid }) => {
        const literal = name.replace(/["&<\\]/g, (mark) => `\\x${mark.charCodeAt(0).toString(16)}`);
        const page = `https:\\/\\/docs.google.com\\/sheet?headers\\x3dtrue\\x26gid\\x3d${gid}`;
        return `items.push({name: "${literal}", pageUrl: "${page}", gid: "${gid}",initialSheet: 0});`;
      });
      return html(`<!DOCTYPE html><script>var items = [];${items.join("")}</script>`);
    }
    const gid = url.searchParams.get("gid");
    const tab = tabs.find((tab) => gid === null || tab.gid === gid);
    if (!tab) return html("<!DOCTYPE html>Sorry, unable to open the file.", 400);
    if (url.pathname === "/content") {
      return new Response(new Blob([tab.csv]).stream(), {
        headers: { "content-type": "text/csv" },
      });
    }
    const isGoogle = url.host === "docs.google.com";
    const origin = isGoogle ? "https://doc-00-00-sheets.googleusercontent.com" : url.origin;
    return redirect(`${origin}/content?gid=${tab.gid}`);
  };
}

/** Answers each connection in turn with exactly these bytes, and hangs up. The last one repeats. */
export function serveRaw(answers: string[]): { origin: string } & AsyncDisposable {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const serving = (async (): Promise<void> => {
    let count = 0;
    for await (const connection of listener) {
      await connection.read(new Uint8Array(4096));
      const answer = answers[Math.min(count++, answers.length - 1)]!;
      // The client may hang up first.
      await new Blob([answer]).stream().pipeTo(connection.writable).catch(() => {});
    }
  })();
  return {
    origin: `http://127.0.0.1:${listener.addr.port}`,
    async [Symbol.asyncDispose](): Promise<void> {
      listener.close();
      await serving;
    },
  };
}

/** A chunked answer with this ASCII body, whole or without the chunk that marks its end. */
export function chunked(body: string, ending: "whole" | "cut"): string {
  return "HTTP/1.1 200 OK\r\nconnection: close\r\ntransfer-encoding: chunked\r\n\r\n" +
    `${body.length.toString(16)}\r\n${body}\r\n${ending === "whole" ? "0\r\n\r\n" : ""}`;
}

/** Ends every wait of under a minute at once, and adds them up. Give the download a longer timeout. */
export function skipWaits(): { totalMs: number } & Disposable {
  const real = globalThis.setTimeout;
  const waits = { totalMs: 0, [Symbol.dispose]: (): void => void (globalThis.setTimeout = real) };
  globalThis.setTimeout = ((callback: () => void, ms = 0) => {
    if (ms > 60_000) return real(callback, ms);
    waits.totalMs += ms;
    return real(callback, 0);
  }) as typeof setTimeout;
  return waits;
}
