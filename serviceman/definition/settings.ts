import type { ServiceDefinition } from "../types.ts";
import type { ConfigFile } from "./config.ts";

/** The settings that a supervisor carries out, and that `status` shows. */
export type Settings = Pick<
  ServiceDefinition,
  "health" | "socket" | "socketGroup" | "schedule" | "memoryBytes" | "stopTimeoutMs" | "onFailure"
>;

export function settingsOf(config: Partial<ConfigFile>): Settings {
  return {
    health: config.health,
    socket: config.socket,
    socketGroup: config.socket_group,
    schedule: config.schedule,
    memoryBytes: config.memory,
    stopTimeoutMs: config.stop_timeout === undefined ? undefined : config.stop_timeout * 1000,
    onFailure: config.on_failure,
  };
}
