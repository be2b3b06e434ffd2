// How a program is doing, by the files of its supervisor.
import type { Instance, InstanceState } from "../../supervisor/instance.ts";
import type { RuntimeState } from "../manager.ts";

function stateName(stored: Partial<InstanceState>): RuntimeState["state"] {
  const { pid, exitCode, nextRunAt, isReady, healthProblem } = stored;
  if (exitCode !== undefined) return "restarting";
  if (nextRunAt !== undefined && pid === undefined) return "scheduled";
  if (isReady === false) return "starting";
  return healthProblem ? "unhealthy" : "running";
}

export function runtimeStateOf(instance: Instance): Omit<RuntimeState, "enabled"> {
  const isAlive = instance.isAlive();
  const stored: Partial<InstanceState> = instance.readState() ?? {};
  if (isAlive) return { ...stored, state: stateName(stored) };
  const { supervisorId, pid, exitCode } = stored;
  // A supervisor that ends in good order takes the process id out of its state.
  const lastExit = supervisorId && pid
    ? { reason: "ended with its supervisor, by a kill or a reboot" }
    : stored.lastExit;
  return { state: exitCode ? "failed" : "stopped", exitCode, lastExit };
}
