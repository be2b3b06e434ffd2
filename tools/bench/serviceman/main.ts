// `./dev bench serviceman [RELOADS]`: requests lost to deploys, and what the supervisor weighs.
import { delay } from "@std/async/delay";
import { fromFileUrl } from "@std/path";
import { provide } from "../../system_packages.ts";
import { runOk } from "../../testing/process.ts";
import { type Proxy, startCaddy, startNginx } from "../../testing/proxies.ts";
import { Sandbox } from "../../testing/serviceman/sandbox.ts";
import { median, printTable, seconds } from "../measure.ts";

const RELOADS = Number(Deno.args[0] ?? 50);
const CLIENTS = 8;
const IDLE_LIMIT_MB = 50;
const APP = [Deno.execPath(), "run", "-A", fromFileUrl(new URL("app.ts", import.meta.url))];

interface Scenario {
  label: string;
  startProxy(socket: string): Promise<Proxy>;
  app: "serve" | "plain";
  verb: "reload" | "restart";
  deploys: number;
}

interface Tally {
  sent: number;
  lost: number;
  releases: Set<string>;
}

async function serviceman(box: Sandbox, verb: string, ...args: string[]): Promise<void> {
  const { code, stderr } = await box.supervised(verb, ...args);
  if (code !== 0) throw new Error(`serviceman ${verb} failed:\n${stderr}`);
}

function addSite(box: Sandbox, app: Scenario["app"], ...flags: string[]): Promise<void> {
  box.write("site.env", "RELEASE=first\n");
  const site = ["--name=site", "--socket=s", "--health=/health", "--env-file=site.env"];
  return serviceman(box, "add", ...site, ...flags, ...APP, app);
}

/** One keep-alive client. A POST is what no proxy dares to send again. */
async function post(url: string, tally: Tally, signal: AbortSignal): Promise<void> {
  using client = Deno.createHttpClient({});
  while (!signal.aborted) {
    tally.sent++;
    try {
      const response = await fetch(url, { method: "POST", body: "order=1", client });
      const release = await response.text();
      if (response.ok) tally.releases.add(release);
      else tally.lost++;
    } catch {
      tally.lost++;
    }
    await delay(10);
  }
}

/** Gives how long each good deploy took. Two broken releases are tried halfway. */
async function deploy(box: Sandbox, { verb, deploys }: Scenario): Promise<number[]> {
  const times: number[] = [];
  for (let count = 0; count < deploys; count++) {
    for (const broken of verb === "reload" && count === deploys >> 1 ? ["crashes", "sick"] : []) {
      box.write("site.env", `RELEASE=${broken}\n`);
      const { code } = await box.supervised("reload", "--watch=2", "site");
      if (code !== 1) throw new Error(`the reload of a release that is broken exited with ${code}`);
    }
    box.write("site.env", `RELEASE=${count}\n`);
    const start = performance.now();
    await serviceman(box, verb, "site");
    times.push((performance.now() - start) / 1000);
  }
  return times;
}

async function measure(scenario: Scenario): Promise<string[]> {
  const { label, app, verb, deploys } = scenario;
  await using box = new Sandbox();
  await addSite(box, app);
  await using proxy = await scenario.startProxy(box.path("s"));
  const tally: Tally = { sent: 0, lost: 0, releases: new Set() };
  const done = new AbortController();
  const clients = Array.from({ length: CLIENTS }, () => post(proxy.url, tally, done.signal));
  const times = await deploy(box, scenario).finally(() => done.abort());
  await Promise.all(clients);

  if (verb === "reload") {
    if (tally.releases.has("sick")) throw new Error("a broken release took over");
    if (tally.releases.size !== deploys + 1) throw new Error("a good release never took over");
    if (tally.lost > 0) Deno.exitCode = 1;
  }
  const program = app === "serve" ? "`serve()`" : "`Deno.serve`";
  return [
    label,
    program,
    `${deploys} × ${verb}`,
    `${tally.sent}`,
    `${tally.lost}`,
    seconds(median(times)),
  ];
}

/** The supervisor's resident memory, once it has been left alone for a while. */
async function idleMemory(label: string, add: (box: Sandbox) => Promise<void>): Promise<string[]> {
  await using box = new Sandbox();
  await add(box);
  await delay(30_000);
  const processes = await runOk(["ps", "-A", "-ww", "-o", "rss=,args="]);
  const supervisor = processes.split("\n")
    .find((line) => line.includes(`--config ${box.home}`) && !line.includes("serviceman-guard"));
  const megabytes = parseInt(supervisor!) * 1024 / 1e6;
  const verdict = megabytes < IDLE_LIMIT_MB ? "met" : "MISSED";
  return [label, `${megabytes.toFixed(1)} MB (target < ${IDLE_LIMIT_MB}: ${verdict})`];
}

if (!await provide(["nginx", "caddy"])) Deno.exit(1);

const nginx = { label: "nginx", startProxy: (path: string) => startNginx({ path }) };
const caddy = { label: "Caddy", startProxy: (path: string) => startCaddy({ path }) };
const caddyWithoutKeepAlive = {
  label: "Caddy, `keepalive off`",
  startProxy: (path: string) =>
    startCaddy({ path }, {
      directives: `reverse_proxy "unix/${path}" {\ntransport http {\nkeepalive off\n}\n}`,
    }),
};
const few = Math.ceil(RELOADS / 5);
const scenarios: Scenario[] = [
  { ...nginx, app: "serve", verb: "reload", deploys: RELOADS },
  { ...caddy, app: "serve", verb: "reload", deploys: RELOADS },
  { ...nginx, app: "plain", verb: "reload", deploys: few },
  { ...caddyWithoutKeepAlive, app: "plain", verb: "reload", deploys: few },
  { ...nginx, app: "serve", verb: "restart", deploys: few },
];
const rows = [["proxy", "program", "deploys", "POSTs", "lost", "a deploy takes"]];
for (const scenario of scenarios) rows.push(await measure(scenario));
printTable(`Deploys under load from ${CLIENTS} keep-alive clients`, rows);

printTable("The idle supervisor", [
  ["service", "resident memory"],
  ...await Promise.all([
    idleMemory("plain", (box) => serviceman(box, "add", "sleep", "600")),
    idleMemory("socket, health and memory limit", (box) => addSite(box, "serve", "--memory=1G")),
    idleMemory("schedule", (box) => serviceman(box, "add", "--schedule=@daily", "true")),
  ]),
]);
