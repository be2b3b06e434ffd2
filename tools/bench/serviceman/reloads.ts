// Requests lost to deploys, through real proxies. The sites are deployed side by side.
import { delay } from "@std/async/delay";
import { provide } from "../../system_packages.ts";
import { type Proxy, startCaddy, startNginx } from "../../testing/proxies.ts";
import { Sandbox } from "../../testing/serviceman/sandbox.ts";
import { printTable } from "../measure.ts";
import { serviceman, SITES } from "./sites.ts";

const CLIENTS = 4;

interface Scenario {
  proxy: string;
  startProxy(socket: string): Promise<Proxy>;
  program: string;
  site: string[];
  verb: "reload" | "restart";
  deploys: number;
}

interface Tally {
  sent: number;
  lost: number;
  releases: Set<string>;
}

/** One keep-alive client. A POST is what no proxy dares to send again. */
async function post(url: string, tally: Tally, signal: AbortSignal): Promise<void> {
  using client = Deno.createHttpClient({});
  const headers = { "x-tls": "on" };
  while (!signal.aborted) {
    tally.sent++;
    try {
      const response = await fetch(url, { method: "POST", body: "order=1", headers, client });
      const release = await response.text();
      if (response.ok) tally.releases.add(release);
      else tally.lost++;
    } catch {
      tally.lost++;
    }
    await delay(Math.random() * 100);
  }
}

/** Two broken releases are tried halfway. */
async function deploy(box: Sandbox, { verb, deploys }: Scenario): Promise<void> {
  for (let count = 0; count < deploys; count++) {
    for (const broken of verb === "reload" && count === deploys >> 1 ? ["crashes", "sick"] : []) {
      box.write("site.env", `RELEASE=${broken}\n`);
      const { code } = await box.supervised("reload", "--watch=3", "site");
      if (code !== 1) throw new Error(`the reload of a release that is broken exited with ${code}`);
    }
    box.write("site.env", `RELEASE=${count}\n`);
    await serviceman(box, verb, "--watch=30", "site");
  }
}

async function measure(scenario: Scenario): Promise<string[]> {
  const { proxy: proxyName, program, site, verb, deploys } = scenario;
  await using box = new Sandbox();
  box.write("site.env", "RELEASE=first\n");
  // A standby would let these requests finish by itself, and so hide a fault in the draining.
  await serviceman(box, "add", "--standby=0", ...site);
  await using proxy = await scenario.startProxy(box.path("s"));
  const tally: Tally = { sent: 0, lost: 0, releases: new Set() };
  const done = new AbortController();
  const clients = Array.from({ length: CLIENTS }, () => post(proxy.url, tally, done.signal));
  await deploy(box, scenario).then(() => delay(1000)).finally(() => done.abort());
  await Promise.all(clients);

  if (verb === "reload") {
    if (tally.releases.has("sick")) throw new Error("a broken release took over");
    if (tally.releases.size !== deploys + 1) throw new Error("a good release never took over");
    if (tally.lost > 0) Deno.exitCode = 1;
  }
  return [program, proxyName, `${deploys} × ${verb}`, `${tally.sent}`, `${tally.lost}`];
}

export async function benchReloads(reloads = 50): Promise<void> {
  if (!await provide(["nginx", "caddy", "gunicorn", "django-admin"])) Deno.exit(1);
  const nginx = { proxy: "nginx", startProxy: (path: string) => startNginx({ path }) };
  const caddy = { proxy: "Caddy", startProxy: (path: string) => startCaddy({ path }) };
  const django = { program: "Django, gunicorn", site: SITES.django };
  const node = { program: "Node, on `PORT`", site: SITES.nodeOnPort };
  const serve = { program: "`serve()`", site: SITES.serve };
  const scenarios = [django, node, serve].flatMap((site) =>
    [nginx, caddy].map((proxy): Scenario => ({
      ...site,
      ...proxy,
      verb: "reload",
      deploys: reloads,
    }))
  );
  scenarios.push({ ...node, ...nginx, verb: "restart", deploys: Math.ceil(reloads / 5) });
  printTable(`Deploys under POSTs of 0.5 s from ${CLIENTS} keep-alive clients`, [
    ["program", "proxy", "deploys", "POSTs", "lost"],
    ...await Promise.all(scenarios.map(measure)),
  ]);
}
