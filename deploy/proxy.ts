// The block with which Caddy or nginx serves a site.
import { quoted } from "../internal/message.ts";
import { DeployError } from "./error.ts";
import { invalid } from "./project/json_keys.ts";
import { requireLive } from "./site/release.ts";
import { socketOf } from "./site/services.ts";
import type { Site } from "./site/site.ts";

/** What one of the two would read as a variable, an escape or the path's end, even in quotes. */
const UNQUOTABLE = /["\\${}:|%?#\p{Cc}]/u;
/** `club.example`, or `http://localhost:8080` */
const ADDRESS = /^(?:http:\/\/)?((?:\*\.)?[\p{L}\d][\p{L}\d.-]*)(?::(\d{1,5}))?$/u;

interface Route {
  address: string;
  domain: string;
  port: string;
  socket: string;
}

const BLOCKS = {
  caddy: ({ address, socket }: Route): string =>
    `${address} {
	reverse_proxy "unix/${socket}" {
		# A connection that is kept alive would stay with the old release.
		transport http {
			keepalive off
		}
	}
}`,

  nginx: ({ domain, port, socket }: Route): string =>
    `server {
  listen ${port}; # for HTTPS, run: certbot --nginx
  server_name ${domain};
  client_max_body_size 100m;

  set $smallops_connection close;
  if ($http_upgrade) {
    set $smallops_connection upgrade;
  }
  location / {
    proxy_pass "http://unix:${socket}:";
    proxy_set_header Host $http_host;
    proxy_set_header X-Forwarded-Host $http_host;
    proxy_set_header X-Forwarded-Proto $scheme;
    proxy_set_header X-Forwarded-For $remote_addr;

    # WebSockets and event streams
    proxy_http_version 1.1;
    proxy_set_header Upgrade $http_upgrade;
    proxy_set_header Connection $smallops_connection;
    proxy_buffering off;
    proxy_read_timeout 1h;
  }
}`,
};

export const PROXIES = Object.keys(BLOCKS) as (keyof typeof BLOCKS)[];

export function proxyBlock(site: Site, proxy: keyof typeof BLOCKS, address: string): string {
  const [, domain, port = "80"] = ADDRESS.exec(address) ?? [];
  if (!domain) {
    throw new DeployError(
      "invalid-project",
      `${quoted(address)} is no domain, such as club.example`,
    );
  }
  const { project } = requireLive(site);
  if (!project.web) invalid('the site has no "web" process for a proxy to serve');
  const socket = socketOf(site, project);
  const [unfit] = UNQUOTABLE.exec(socket) ?? [];
  if (unfit) {
    invalid(`a proxy cannot name a socket with ${quoted(unfit)} in its path; set "web.socket"`);
  }
  return BLOCKS[proxy]({ address, domain, port, socket });
}
