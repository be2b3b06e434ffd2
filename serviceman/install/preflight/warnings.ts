// What does not stop an install, and yet may not be what was meant.
import { escapeControls } from "../../../internal/message.ts";
import { optionName } from "../../../internal/option_name.ts";
import { DEFAULT_VARIABLES, type ResolvedService } from "../../definition/resolve.ts";
import { supervisorConfigOf } from "../../managers/inspect.ts";
import type { InstalledService, Manager } from "../../managers/manager.ts";
import type { Host } from "../../os/host.ts";

/** `/v22.1.0/` or `/node-v22.1.0-linux/` */
const VERSION_FOLDER = /[\\/]([a-z]+-)?v?\d+\.\d+\.\d+[^\\/]*[\\/]/i;
/** `/tmp/…`, `/private/var/folders/…` or `…\Local\Temp\…` */
const TEMPORARY_FOLDER = /^(\/private)?\/(tmp|var\/tmp|var\/folders|dev\/shm)\/|\\Local\\Temp\\/i;

const SET_FOR_THE_USER = ["HOME", "USER", "LOGNAME", "PATH"];

/** Names the variables that the previous service had, and this one has not. */
export function droppedVariableWarnings(
  manager: Manager,
  previous: InstalledService | undefined,
  service: ResolvedService,
): string[] {
  if (!previous) return [];
  const { envs } = supervisorConfigOf({ manager, installed: previous });
  const names = envs ? Object.keys(envs) : manager.variableNames?.(previous) ?? [];
  const env = { ...service.baseEnv, ...service.env };
  const dropped = names
    .filter((name) => !Object.hasOwn(env, name) && !DEFAULT_VARIABLES.includes(name));
  if (dropped.length === 0) return [];
  const list = escapeControls(dropped.join(", "));
  return [`dropping variables that ${service.name} had before: ${list}`];
}

/** Names the caller's variables that a program of another user gets. Any may be a secret. */
export function inheritedVariableWarnings(
  username: string,
  inherited: Readonly<Record<string, string>>,
): string[] {
  const names = Object.keys(inherited).filter((name) => !SET_FOR_THE_USER.includes(name)).sort();
  if (names.length === 0) return [];
  return [
    `the user ${username} gets these variables of yours: ${escapeControls(names.join(", "))}; ` +
    `to pass none of them on, use ${optionName("cleanEnv", "--clean-env")}`,
  ];
}

/** What works today, and may not after an upgrade or a reboot. */
export function bootWarnings(
  host: Host,
  manager: Manager,
  { name, command, program, logFile, scope }: ResolvedService,
): string[] {
  const risks: string[] = [];
  if (VERSION_FOLDER.test(command[0]!)) {
    risks.push(
      `${command[0]} has a version in its path, so an upgrade may remove it; ` +
        "name a link that stays, or add the service again after upgrading",
    );
  }
  if (manager.name === "supervisor") {
    risks.push(
      `serviceman supervises ${name} itself, with no init system, so it will not start at boot`,
    );
  } else if (TEMPORARY_FOLDER.test(program)) {
    risks.push(`${program} is in a temporary folder, which a reboot may empty`);
  }
  const isLogPassing = TEMPORARY_FOLDER.test(logFile) && !logFile.startsWith(host.home);
  if (manager.name === "systemd" && scope === "user" && isLogPassing) {
    risks.push(
      `${logFile} is in a temporary folder, and systemd starts no user service whose log's ` +
        `folder is gone; choose another ${optionName("logdir", "--logdir")}`,
    );
  }
  return risks;
}
