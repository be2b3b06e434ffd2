// What the server prints once it listens. It never holds a password that the user set.
import type { Server } from "@smallops/kit/middleware";
import type { Account } from "./account.ts";
import type { Config } from "./config.ts";

const LOOPBACK_FOR: Record<string, string> = { "0.0.0.0": "127.0.0.1", "::": "::1" };
const SAMPLE_TASK = { text: "Buy milk", tags: ["home"], due: "2030-01-31T09:00:00Z" };

function quote(text: string): string {
  return /^[\w:.@/-]+$/.test(text) ? text : `'${text.replaceAll("'", `'"'"'`)}'`;
}

function urlOf(host: string, port: number): string {
  return `http://${host.includes(":") ? `[${host}]` : host}:${port}`;
}

/** curl's `-u` argument. Where the shell has no password to add, curl asks for it. */
function curlUser({ username, randomPassword }: Account): string {
  if (randomPassword) return quote(`${username}:${randomPassword}`);
  return quote(username) + '"${BASIC_AUTH_PASSWORD:+:$BASIC_AUTH_PASSWORD}"';
}

/** The address as it is shown, and as a browser and curl reach it. */
function describe(address: Server["addr"]): { shown: string; page: string; curlTarget: string } {
  if (!("hostname" in address)) {
    const { path } = address as Deno.UnixAddr;
    const curlTarget = `--unix-socket ${quote(path)} http://localhost/task/`;
    return { shown: `unix:${path}`, page: "the address of your proxy", curlTarget };
  }
  const { hostname, port } = address;
  const url = urlOf(LOOPBACK_FOR[hostname] ?? hostname, port);
  return { shown: urlOf(hostname, port), page: `${url}/`, curlTarget: `'${url}/task/'` };
}

export function greeting({ account, dataDir }: Config, address: Server["addr"]): string {
  const { shown, page, curlTarget } = describe(address);
  const lines = [
    `Listening on ${shown}, with tasks in ${dataDir}`,
    `Open ${page} in a browser, and sign in as ${account.username}.`,
  ];
  if (account.randomPassword) {
    lines.push(
      `BASIC_AUTH_PASSWORD is not set, so this run's password is ${account.randomPassword}`,
    );
  }
  lines.push(
    "Or add a task from a shell:",
    `  curl -u ${curlUser(account)} -H 'Content-Type: application/json' ` +
      `-d '${JSON.stringify(SAMPLE_TASK)}' ${curlTarget}`,
  );
  return lines.join("\n");
}
