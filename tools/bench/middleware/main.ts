// `./dev bench middleware [ROUNDS]`
import { join } from "@std/path";
import { TextLineStream } from "@std/streams/text-line-stream";
import { provide } from "../../system_packages.ts";
import { runOk, tempFolder } from "../../testing/process.ts";
import { median, middleHalf, printTable, ratio, sampleRounds } from "../measure.ts";
import type { AppName } from "./apps.ts";
import { compareHtml } from "./html.ts";
import { FILE_NAME, FILE_TEXT, FORWARDED, HEADERS, ID, PATH, SIGN_IN_PATH } from "./request.ts";

interface Server extends AsyncDisposable {
  /** Loads it with wrk for a second. */
  load(): Promise<{ requests: number; perSecond: number }>;
  memory(): Promise<Deno.MemoryUsage>;
}

/** The headers of a signed-in user who comes through a proxy. */
async function signIn(url: string): Promise<Record<string, string>> {
  const response = await fetch(new URL(SIGN_IN_PATH, url), { headers: FORWARDED });
  await response.body?.cancel();
  return { ...FORWARDED, cookie: response.headers.get("set-cookie")!.split(";")[0]! };
}

/** `folder` holds the file that the file servers send. */
async function start(app: AppName, folder = "."): Promise<Server> {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-qA", "--v8-flags=--expose-gc", import.meta.resolve("./server.ts"), app, folder],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const input = child.stdin.getWriter();
  const lines = child.stdout.pipeThrough(new TextDecoderStream())
    .pipeThrough<string>(new TextLineStream()).getReader();
  const [path, expected] = /files/i.test(app) ? [`/${FILE_NAME}`, FILE_TEXT] : [PATH, ID];
  const url = `http://127.0.0.1:${(await lines.read()).value}${path}`;
  const sent = /site/i.test(app) ? await signIn(url) : HEADERS;
  const answer = await (await fetch(url, { headers: sent })).text();
  if (answer !== expected) throw new Error(`${app} answered ${answer}`);

  const headers = Object.entries(sent).flatMap(([name, value]) => ["-H", `${name}: ${value}`]);
  return {
    async load(): ReturnType<Server["load"]> {
      const report = await runOk(["wrk", "-t1", "-c32", "-d1s", ...headers, url]);
      if (/Non-2xx|Socket errors/.test(report)) throw new Error(`${app} failed:\n${report}`);
      return {
        requests: Number(/(\d+) requests in/.exec(report)![1]),
        perSecond: Number(/Requests\/sec:\s*([\d.]+)/.exec(report)![1]),
      };
    },
    async memory(): Promise<Deno.MemoryUsage> {
      await input.write(new Uint8Array([10]));
      return JSON.parse((await lines.read()).value!);
    },
    async [Symbol.asyncDispose](): Promise<void> {
      await input.close();
      await child.status;
    },
  };
}

async function compareSpeed(rounds: number): Promise<void> {
  const labels: Record<AppName, string> = {
    constant: "Deno.serve, a handler with no parameter",
    bare: "bare Deno.serve",
    byHand: "Deno.serve, reading the id from the URL by hand",
    chain: "smallops: 100 routes, five middleware",
    serve: "smallops: the same, under serve()",
    hono: "Hono: the same",
    nested: "smallops: nested by hand",
    thousand: "smallops: 1,000 routes",
    stock: "smallops: stock stack",
    honoStock: "Hono: its own stock stack",
    site: "smallops: site stack (proxy, limit, CSRF, session)",
    honoSite: "Hono: the same jobs",
    files: "smallops: a file of 4 KB",
    honoFiles: "Hono: the same file",
  };
  using folder = tempFolder();
  Deno.writeTextFileSync(join(folder.path, FILE_NAME), FILE_TEXT);
  await using servers = new AsyncDisposableStack();
  const contenders = {} as Record<AppName, () => Promise<number>>;
  for (const app of Object.keys(labels) as AppName[]) {
    const server = servers.use(await start(app, folder.path));
    await server.load();
    contenders[app] = async () => (await server.load()).perSecond;
  }
  const speeds = await sampleRounds(rounds, contenders);

  // Divides within each round, as the machine's speed can double from one round to the next.
  function compare(ours: AppName, other: AppName, target?: { atLeast: number }): string[] {
    const ratios = speeds.get(ours)!.map((speed, round) => speed / speeds.get(other)![round]!);
    return [ratio(median(ratios), target), middleHalf(ratios)];
  }

  printTable("Requests a second", [
    ["server", "median"],
    ...[...speeds].map(([app, samples]) => [labels[app], median(samples).toFixed(0)]),
  ]);
  printTable("Ratios", [
    ["smallops", "beside", "median ratio", "middle half of the rounds"],
    ["site stack, signed in", "Hono", ...compare("site", "honoSite", { atLeast: 1.25 })],
    ["a file of 4 KB", "Hono", ...compare("files", "honoFiles", { atLeast: 1.5 })],
    ["chain", "bare Deno.serve", ...compare("chain", "bare", { atLeast: 0.95 })],
    ["chain", "reading the id by hand", ...compare("chain", "byHand")],
    ["serve()", "Deno.serve", ...compare("serve", "chain", { atLeast: 0.97 })],
    ["chain", "a handler with no parameter", ...compare("chain", "constant")],
    ["chain", "Hono", ...compare("chain", "hono", { atLeast: 1.1 })],
    ["chain", "nesting by hand", ...compare("chain", "nested")],
    ["1,000 routes", "100 routes", ...compare("thousand", "chain")],
    ["stock stack", "Hono's", ...compare("stock", "honoStock")],
    ["site stack", "bare Deno.serve", ...compare("site", "bare")],
  ]);
}

async function watchMemory(): Promise<void> {
  await using server = await start("stock");
  const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(1);
  const rows = [["requests", "heap after GC, MB", "resident, MB"]];
  let served = 0;
  for (const mark of [100_000, 600_000, 1_100_000]) {
    while (served < mark) served += (await server.load()).requests;
    const { heapUsed, rss } = await server.memory();
    rows.push([String(served), megabytes(heapUsed), megabytes(rss)]);
  }
  printTable("Memory of the stock stack", rows);
}

if (!await provide(["wrk"])) Deno.exit(1);
const rounds = Number(Deno.args[0] ?? 11);
await compareSpeed(rounds);
await compareHtml(rounds);
await watchMemory();
