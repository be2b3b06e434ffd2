// What Windows' own tools see of a service that runs, and do to it.
import assert from "node:assert/strict";
import type { ServiceStatus } from "../../serviceman/mod.ts";
import { runOk, waitFor } from "../testing/process.ts";

export const IS_WINE: boolean = Deno.env.has("WINELOADER");

const APPROVED_KEY =
  "HKCU\\Software\\Microsoft\\Windows\\CurrentVersion\\Explorer\\StartupApproved\\Run";

export async function checkNetStop(
  name: string,
  status: () => Promise<ServiceStatus>,
  awaitProgramEnd: () => Promise<void>,
): Promise<void> {
  const id = `serviceman.${name}`;
  const query = (): Promise<string> => runOk(["sc.exe", "query", id]);
  assert.match(await query(), /4 +RUNNING/);
  await runOk(["net", "stop", id]);
  await waitFor("a stop with no error", async () => /1 +STOPPED[^:]*: 0 /.test(await query()));
  await awaitProgramEnd();
  const { state, lastExit } = await status();
  assert.deepEqual([state, lastExit?.reason ?? null], ["stopped", null]);
  await runOk(["net", "start", id]);
  console.log("ok  sc sees it run, and net stops it cleanly and starts it");
}

export async function checkStartupApproved(
  name: string,
  status: () => Promise<ServiceStatus>,
  enable: () => Promise<unknown>,
): Promise<void> {
  const switchedOff = ["/t", "REG_BINARY", "/d", "030000001779BD0117D9D101"];
  await runOk(["reg", "add", APPROVED_KEY, "/v", `serviceman.${name}`, ...switchedOff, "/f"]);
  assert.equal((await status()).enabled, false);
  await enable();
  assert.equal((await status()).enabled, true);
  console.log("ok  switched off as Task Manager does it, it is not enabled until enable");
}
