// Real reverse proxies on loopback, in front of a server that a test started.
import { join } from "@std/path";
import { findProgram } from "../system_packages.ts";
import { freePort, tempFolder, waitFor } from "./process.ts";

/** A loopback port, or the path of a Unix socket. A `Deno.Addr` is one. */
export type Upstream = { port: number } | { path: string };

export interface ProxyOptions {
  /** A free one by default. */
  port?: number;
  /** Replaces the usual lines inside nginx's `location /`, or inside Caddy's site block. */
  directives?: string;
}

export interface Proxy extends AsyncDisposable {
  url: string;
  port: number;
  /** What the proxy has said so far, such as why it answered 502. */
  log(): string;
}

/** What the manual tells users to write. `$http_host` keeps the port, which `$host` drops. */
const NGINX_HEADERS = `
      proxy_set_header Host $http_host;
      proxy_set_header X-Forwarded-Host $http_host;
      proxy_set_header X-Forwarded-Proto $scheme;
      proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;`;

function nginxConfig(upstream: Upstream, port: number, directives?: string): string {
  const target = "path" in upstream ? `unix:${upstream.path}:` : `127.0.0.1:${upstream.port}`;
  const tempPaths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
    .map((kind) => `${kind}_temp_path ${kind};`);
  // One process: as root, workers would become `nobody`, who cannot reach a test's socket.
  return `daemon off;
master_process off;
pid nginx.pid;
events {}
http {
  access_log off;
  ${tempPaths.join("\n  ")}
  server {
    listen 127.0.0.1:${port};
    location / {
      ${directives ?? `proxy_pass "http://${target}";${NGINX_HEADERS}`}
    }
  }
}
`;
}

function caddyConfig(upstream: Upstream, port: number, directives?: string): string {
  const target = "path" in upstream ? `unix/${upstream.path}` : `127.0.0.1:${upstream.port}`;
  return `{
	admin off
	auto_https off
}
http://:${port} {
	bind 127.0.0.1
	${directives ?? `reverse_proxy "${target}"`}
}
`;
}

async function startProxy(
  program: "nginx" | "caddy",
  port: number,
  config: string,
  argsFor: (configFile: string, folder: string) => string[],
): Promise<Proxy> {
  await using cleanup = new AsyncDisposableStack();
  const folder = cleanup.use(tempFolder()).path;
  const configFile = join(folder, "config");
  Deno.writeTextFileSync(configFile, config);

  const child = new Deno.Command(findProgram(program) ?? program, {
    args: argsFor(configFile, folder),
    env: { HOME: folder, XDG_CONFIG_HOME: folder, XDG_DATA_HOME: folder },
    stdin: "null",
    stdout: "null",
    stderr: "piped",
  }).spawn();
  let log = "";
  let hasEnded = false;
  const ended = (async () => {
    for await (const text of child.stderr.pipeThrough(new TextDecoderStream())) log += text;
    await child.status;
    hasEnded = true;
  })();
  // SIGKILL, because Caddy would wait for every open connection.
  const stop = (): void => void (hasEnded || child.kill("SIGKILL"));
  addEventListener("unload", stop);
  cleanup.defer(async () => {
    removeEventListener("unload", stop);
    stop();
    await ended;
  });

  await waitFor(`${program} to listen`, async () => {
    if (!hasEnded) (await Deno.connect({ hostname: "127.0.0.1", port })).close();
    return true;
  });
  if (hasEnded) throw new Error(`${program} ended early:\n${log}`);

  const running = cleanup.move();
  return {
    url: `http://127.0.0.1:${port}`,
    port,
    log: () => log,
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}

/** Runs nginx until the end of the `await using` block. The upstream need not listen yet. */
export function startNginx(upstream: Upstream, options: ProxyOptions = {}): Promise<Proxy> {
  const { port = freePort(), directives } = options;
  const config = nginxConfig(upstream, port, directives);
  const argsFor = (file: string, folder: string): string[] => {
    return ["-e", "stderr", "-p", folder, "-c", file];
  };
  return startProxy("nginx", port, config, argsFor);
}

/** Runs Caddy likewise, on plain HTTP and without its admin endpoint. */
export function startCaddy(upstream: Upstream, options: ProxyOptions = {}): Promise<Proxy> {
  const { port = freePort(), directives } = options;
  const config = caddyConfig(upstream, port, directives);
  const argsFor = (file: string): string[] => ["run", "--adapter", "caddyfile", "--config", file];
  return startProxy("caddy", port, config, argsFor);
}
