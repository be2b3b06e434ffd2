// Updating a service through the supervisor that runs it, so that no request or run is cut short.
import { amended, ServiceError } from "../error.ts";
import { canFollow, instanceOf, runningState } from "../managers/inspect.ts";
import { readStoredService } from "../managers/stored_service.ts";
import { runSteps } from "../os/step.ts";
import type { InstanceState } from "../supervisor/instance.ts";
import { handoverKeyOf, type SupervisorConfig } from "../supervisor/setup.ts";
import type { ServiceOptions } from "../types.ts";
import type { InstallPlan } from "./plan.ts";
import { isRenamed, writeSteps } from "./steps.ts";

/** Whether what the manager gave the supervisor at its start still holds. */
function keepsLimits(plan: InstallPlan): boolean {
  const { host, manager, service } = plan;
  const { production = false, multiuserProtection = false } =
    readStoredService(host, manager, service.name) ?? {};
  return !isRenamed(plan) && production === service.production &&
    multiuserProtection === service.multiuserProtection;
}

/** Why the supervisor that runs cannot take the new config, if it cannot. */
function reasonToRestart(
  plan: InstallPlan,
  running: InstanceState,
  config: SupervisorConfig,
): string | undefined {
  if (!canFollow(running, config)) return "its supervisor is too old for its new settings";
  if (!keepsLimits(plan) || handoverKeyOf(config) !== running.handoverKey) {
    return config.socket ? "its socket, its user or its limits change" : "its limits change";
  }
}

/** Gives a server with a socket, or a job, its new settings. False if that takes a restart. */
export async function handOver(
  plan: InstallPlan,
  { signal, onNotice }: ServiceOptions,
): Promise<boolean> {
  const { host, manager, service, installed, storedFile } = plan;
  const running = runningState(host, plan);
  const staysServer = service.socket && running?.handoverKey;
  // Windows cannot replace the copy of serviceman while that runs.
  const staysJob = service.schedule && running?.settings?.schedule && manager.name !== "windows";
  if (!running || !(staysServer || staysJob)) return false;

  const files = [installed.metadata!.configFile!, storedFile].map((path) => ({
    path,
    content: plan.files.find((file) => file.path === path)!.content as string,
  }));
  const config: SupervisorConfig = JSON.parse(files[0]!.content);
  const reason = reasonToRestart(plan, running, config);
  if (reason) {
    onNotice?.(`${service.name} restarts, since ${reason}`);
    return false;
  }
  const request = { action: "reload", config, files, watchMs: plan.watch.ms } as const;
  await instanceOf(host, plan)!.ask(request, signal);
  await runSteps(writeSteps(plan)).catch((cause) => {
    if (!(cause instanceof ServiceError)) throw cause;
    const message = `${cause.message}; the new service runs, so add it again`;
    throw amended(cause, { message, served: !!service.socket });
  });
  return true;
}
