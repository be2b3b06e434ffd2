// The sites of the benchmarks, each as the arguments of `serviceman add`.
import { fromFileUrl } from "@std/path";
import { runOk } from "../../testing/process.ts";
import type { Sandbox } from "../../testing/serviceman/sandbox.ts";

const HERE = fromFileUrl(new URL(".", import.meta.url));
const SITE = ["--name=site", "--socket=s", "--health=/health", "--env-file=site.env"];
const NODE = ["node", `${HERE}node_app.mjs`];

export const SITES = {
  serve: [...SITE, Deno.execPath(), "run", "-A", `${HERE}app.ts`],
  nodeOnSocket: [...SITE, ...NODE],
  nodeOnPort: [...SITE, "--port-env=PORT", ...NODE],
  django: [
    ...SITE,
    "--health-header=Host: 127.0.0.1",
    "--health-header=X-TLS: on",
    "--env=PYTHONDONTWRITEBYTECODE=1",
    `--env=PYTHONPATH=${HERE}`,
    "sh",
    "-c",
    'exec gunicorn --workers 2 --bind "unix:$SOCKET" django_app',
  ],
} satisfies Record<string, string[]>;

export async function serviceman(box: Sandbox, verb: string, ...args: string[]): Promise<void> {
  const { code, stderr } = await box.supervised(verb, ...args);
  if (code !== 0) throw new Error(`serviceman ${verb} failed:\n${stderr}`);
}

/** The resident memory of the supervisor in a sandbox. */
export async function supervisorMegabytes(box: Sandbox): Promise<number> {
  const processes = await runOk(["ps", "-A", "-ww", "-o", "rss=,args="]);
  const supervisor = processes.split("\n")
    .find((line) => line.includes(`--config ${box.home}`) && !line.includes("serviceman-guard"));
  return parseInt(supervisor!) * 1024 / 1e6;
}

export function megabytes(value: number, limit: number): string {
  return `${value.toFixed(1)} MB (${value < limit ? "met" : "MISSED"})`;
}
