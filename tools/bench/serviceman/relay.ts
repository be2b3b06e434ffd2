// What the relay costs: one Node program through a proxy, on a port and on the socket itself.
import { provide } from "../../system_packages.ts";
import { runOk } from "../../testing/process.ts";
import { startCaddy, startNginx } from "../../testing/proxies.ts";
import { Sandbox } from "../../testing/serviceman/sandbox.ts";
import { median, middleHalf, printTable, ratio, sampleRounds } from "../measure.ts";
import { megabytes, serviceman, SITES, supervisorMegabytes } from "./sites.ts";

const LEAST_RATIO = 0.8;
const LIMIT_MB = 80;

async function requestsPerSecond(url: string): Promise<number> {
  const report = await runOk(["wrk", "-t1", "-c32", "-d1s", `${url}/page`]);
  if (/Non-2xx|Socket errors/.test(report)) throw new Error(`requests failed:\n${report}`);
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(report)![1]);
}

export async function benchRelay(rounds = 7): Promise<void> {
  if (!await provide(["nginx", "caddy", "wrk"])) Deno.exit(1);
  await using onSocket = new Sandbox();
  await using onPort = new Sandbox();
  for (const [box, site] of [[onSocket, SITES.nodeOnSocket], [onPort, SITES.nodeOnPort]] as const) {
    box.write("site.env", "RELEASE=first\n");
    await serviceman(box, "add", ...site);
  }
  const rows = [["proxy", "on the socket", "relayed", "median ratio", "middle half", "supervisor"]];
  for (const [name, start] of [["nginx", startNginx], ["Caddy", startCaddy]] as const) {
    await using direct = await start({ path: onSocket.path("s") });
    await using relayed = await start({ path: onPort.path("s") });
    // The first round warms both up.
    const samples = await sampleRounds(rounds + 1, {
      direct: () => requestsPerSecond(direct.url),
      relayed: () => requestsPerSecond(relayed.url),
    });
    const rates = [...samples.values()].map((values) => values.slice(1));
    const ratios = rates[1]!.map((rate, round) => rate / rates[0]![round]!);
    rows.push([
      name,
      ...rates.map((values) => median(values).toFixed(0)),
      ratio(median(ratios), { atLeast: LEAST_RATIO }),
      middleHalf(ratios),
      megabytes(await supervisorMegabytes(onPort), LIMIT_MB),
    ]);
  }
  printTable(`The relay: pages of 10 kB a second, and memory (target < ${LIMIT_MB} MB)`, rows);
}
