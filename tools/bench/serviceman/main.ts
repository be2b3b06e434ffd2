// `./dev bench serviceman [RELOADS]`: requests lost to deploys, and what the supervisor weighs.
import { delay } from "@std/async/delay";
import { fromFileUrl, join } from "@std/path";
import { programCommand, PROGRAMS, ROOT } from "../../project.ts";
import { provide } from "../../system_packages.ts";
import { runOk, tempFolder } from "../../testing/process.ts";
import { type Proxy, startCaddy, startNginx } from "../../testing/proxies.ts";
import { Sandbox } from "../../testing/serviceman/sandbox.ts";
import { median, printTable, seconds } from "../measure.ts";

const RELOADS = Number(Deno.args[0] ?? 50);
const CLIENTS = 8;
const IDLE_LIMIT_MB = 50;
const APP = [Deno.execPath(), "run", "-A", fromFileUrl(new URL("app.ts", import.meta.url))];
const SITE = ["--name=site", "--socket=s", "--health=/health", "--env-file=site.env"];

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
  box.write("site.env", "RELEASE=first\n");
  await serviceman(box, "add", ...SITE, ...APP, app);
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

/** The resident memory of a supervisor that `program` started, once it has idled for a while. */
async function idleMemory(program: string[], definition: string[]): Promise<string> {
  await using box = new Sandbox();
  box.write("site.env", "RELEASE=first\n");
  const add = [...program, "add", "--user", "--manager=supervisor", ...definition];
  await runOk(add, { cwd: box.root, env: box.env });
  await delay(30_000);
  const processes = await runOk(["ps", "-A", "-ww", "-o", "rss=,args="]);
  const supervisor = processes.split("\n")
    .find((line) => line.includes(`--config ${box.home}`) && !line.includes("serviceman-guard"));
  const megabytes = parseInt(supervisor!) * 1024 / 1e6;
  return `${megabytes.toFixed(1)} MB (${megabytes < IDLE_LIMIT_MB ? "met" : "MISSED"})`;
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

using folder = tempFolder();
const bundle = join(folder.path, "serviceman.js");
await runOk([Deno.execPath(), "bundle", "--output", bundle, PROGRAMS.serviceman.entry], {
  cwd: ROOT,
});
const programs = [
  [Deno.execPath(), "run", "-A", "--no-config", bundle],
  programCommand("serviceman"),
];
const definitions = {
  "plain": ["sleep", "600"],
  "socket, health and memory limit": [...SITE, "--memory=1G", ...APP],
  "schedule": ["--schedule=@daily", "true"],
};
printTable(`The idle supervisor's resident memory (target < ${IDLE_LIMIT_MB} MB)`, [
  ["service", "as installed, a bundle", "from a checkout"],
  ...await Promise.all(
    Object.entries(definitions).map(async ([label, definition]) => [
      label,
      ...await Promise.all(programs.map((program) => idleMemory(program, definition))),
    ]),
  ),
]);
