// Step 4: the new release takes over, the web process first.
import { ServiceError } from "../../serviceman/mod.ts";
import { allProcesses, type Process } from "../site/services.ts";
import { allOf, install, removeOthers, staleProcesses } from "./processes.ts";
import type { Shipment } from "./shipment.ts";

export async function handOver(shipment: Shipment): Promise<string> {
  const { site, release, secrets, project } = shipment.workplace;
  const all = await allProcesses(site, release, secrets);
  const stale = await staleProcesses(site, project, all);
  async function start(...kinds: Process["kind"][]): Promise<void> {
    site.signal?.throwIfAborted();
    const due = stale.filter(({ kind }) => kinds.includes(kind));
    await allOf(due.map((process) => install(site, project, process)));
  }

  await start("web").catch((error) => {
    shipment.hasServed ||= error.cause instanceof ServiceError && error.cause.served;
    throw error;
  });
  shipment.hasServed = true;
  await start("worker");
  await start("job", "chore");
  const removed = await removeOthers(site, project, all);

  const started = stale.filter(({ kind }) => kind !== "chore").map(({ name }) => name);
  return started.join(", ") + (removed.length > 0 ? `; removed ${removed.join(", ")}` : "");
}
