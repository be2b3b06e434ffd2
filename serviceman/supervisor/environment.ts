// The variables that serviceman passes on, and those that it sets itself.

/** Why `startInBackground` started this supervisor. Unset under an init system, or a user. */
export const LAUNCH_VARIABLE = "SERVICEMAN_LAUNCH";
export type Launch = "start" | "takeover" | "revive" | "run";

/** Holds the service's name, in the program and in its failure command. */
export const NAME_VARIABLE = "SERVICEMAN_NAME";

export const SYSTEM_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";

/** What a supervisor tells its own program, which may be the caller of `add`. */
const SUPERVISOR_VARIABLES = [NAME_VARIABLE, "SOCKET", "DENO_SERVE_ADDRESS"];

/** The variables of this process, for a service that sets `own` itself. */
export function callerEnvironment(own: Record<string, string>): Record<string, string> {
  const env = Deno.env.toObject();
  const unwanted = [...Object.keys(own), ...NAME_VARIABLE in env ? SUPERVISOR_VARIABLES : []];
  for (const name of unwanted) delete env[name];
  return env;
}
