import type { ServiceDefinition } from "../types.ts";
import type { ConfigFile } from "./config.ts";

/** The `socketGroup` that lets every local user connect. */
export const EVERY_USER = "*";

/** The settings that a supervisor carries out. */
export type Settings = Pick<
  ServiceDefinition,
  | "cleanEnv"
  | "health"
  | "healthHeaders"
  | "socket"
  | "socketGroup"
  | "portEnv"
  | "standbyMs"
  | "drains"
  | "schedule"
  | "jobTimeoutMs"
  | "memoryBytes"
  | "stopTimeoutMs"
  | "onFailure"
>;

function millisecondsOf(seconds: number | undefined): number | undefined {
  return seconds === undefined ? undefined : Math.round(seconds * 1000);
}

export function settingsOf(config: Partial<ConfigFile>): Settings {
  return {
    cleanEnv: config.clean_env,
    health: config.health,
    healthHeaders: config.health_headers,
    socket: config.socket,
    socketGroup: config.socket_group,
    portEnv: config.port_env,
    standbyMs: millisecondsOf(config.standby),
    drains: config.drains,
    schedule: config.schedule,
    jobTimeoutMs: millisecondsOf(config.job_timeout),
    memoryBytes: config.memory,
    stopTimeoutMs: millisecondsOf(config.stop_timeout),
    onFailure: config.on_failure,
  };
}
