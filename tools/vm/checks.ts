// What the lists of checks have in common.
import type { ServiceStatus } from "../../serviceman/mod.ts";
import { waitFor } from "../testing/process.ts";
import type { Machine } from "./machine.ts";

/** Each check, under the fact that it shows. */
export type Checks = Record<string, () => Promise<void>>;

/** The checks of one service. Those of all subjects share one reboot. */
export interface Subject {
  beforeReboot?: Checks;
  afterReboot?: Checks;
}

export const PATIENCE_MS = 180_000;

export async function statusOf(machine: Machine, name: string): Promise<ServiceStatus> {
  return JSON.parse(await machine.runOk(`serviceman status --json ${name}`));
}

/** Runs a script each second until it succeeds, and gives its standard output. */
export async function eventually(machine: Machine, script: string): Promise<string> {
  const succeeds = async (): Promise<string[]> => [await machine.runOk(`sleep 1; ${script}`)];
  return (await waitFor(script, succeeds, PATIENCE_MS))[0]!;
}
