// The variables that serviceman passes on, and those that it sets itself.
import { SYSTEM_PATH } from "../os/account.ts";
import { IS_WINDOWS } from "../os/host.ts";

/** Why `startInBackground` started this supervisor. Unset under an init system, or a user. */
export const LAUNCH_VARIABLE = "SERVICEMAN_LAUNCH";
export type Launch = "start" | "takeover" | "revive" | "run";

/** Holds the service's name, in the program and in its failure command. */
export const NAME_VARIABLE = "SERVICEMAN_NAME";

/** What a supervisor tells its own program, which may be the caller of `add`. */
const SUPERVISOR_VARIABLES = [NAME_VARIABLE, "SOCKET", "DENO_SERVE_ADDRESS"];
/** What systemd gives every service too: who it is. */
const LOGIN_VARIABLE = /^(HOME|USER|LOGNAME)$/;
/** Without these, few programs start on Windows. */
const WINDOWS_VARIABLE =
  /^(SystemRoot|SystemDrive|windir|ComSpec|PATHEXT|TE?MP|USER(NAME|PROFILE)|(LOCAL)?APPDATA)$/i;

/** What is left of an environment under `cleanEnv`. */
export function cleanEnvironment(env: Record<string, string>): Record<string, string> {
  const wanted = IS_WINDOWS ? WINDOWS_VARIABLE : LOGIN_VARIABLE;
  const kept = Object.fromEntries(Object.entries(env).filter(([name]) => wanted.test(name)));
  return IS_WINDOWS ? kept : { PATH: SYSTEM_PATH, ...kept };
}

/** The variables of this process, for a service that sets `own` itself. */
export function callerEnvironment(own: Record<string, string>): Record<string, string> {
  const env = Deno.env.toObject();
  const unwanted = [...Object.keys(own), ...NAME_VARIABLE in env ? SUPERVISOR_VARIABLES : []];
  for (const name of unwanted) delete env[name];
  return env;
}
