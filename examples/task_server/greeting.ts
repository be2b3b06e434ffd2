// What the server prints once it listens.
import type { Config } from "./config.ts";

function quote(text: string): string {
  return /^[\w:.@-]+$/.test(text) ? text : `'${text.replaceAll("'", `'"'"'`)}'`;
}

/** curl's `-u` argument. It never holds a password that the user set; without one, curl asks. */
function curlUser({ credentials, randomPassword }: Config): string {
  if (randomPassword) return quote(`${credentials.username}:${randomPassword}`);
  return quote(credentials.username) + '"${BASIC_AUTH_PASSWORD:+:$BASIC_AUTH_PASSWORD}"';
}

export function greeting(config: Config, { hostname, port }: Deno.NetAddr): string {
  const urlOf = (host: string): string =>
    `http://${host.includes(":") ? `[${host}]` : host}:${port}`;
  const reachable = { "0.0.0.0": "127.0.0.1", "::": "::1" }[hostname] ?? hostname;
  const task = JSON.stringify({ text: "Buy milk", tags: ["home"], due: "2030-01-31T09:00:00Z" });
  return [
    `Listening on ${urlOf(hostname)}, with tasks in ${config.dataDir}`,
    ...config.randomPassword
      ? ["BASIC_AUTH_PASSWORD is not set, so this run has a random one."]
      : [],
    "Add a task:",
    `  curl -u ${curlUser(config)} -H 'Content-Type: application/json' -d '${task}' ` +
    `'${urlOf(reachable)}/task/'`,
  ].join("\n");
}
