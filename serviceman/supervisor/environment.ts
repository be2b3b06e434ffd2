// What a service inherits. As under an init system, that is next to nothing of the shell that
// happened to start it.
import { IS_WINDOWS } from "../os/host.ts";

/** Why `startInBackground` started this supervisor. Unset under an init system, or a user. */
export const LAUNCH_VARIABLE = "SERVICEMAN_LAUNCH";
export type Launch = "start" | "takeover" | "revive" | "run";

/** Holds the service's name, in the program and in its failure command. */
export const NAME_VARIABLE = "SERVICEMAN_NAME";

/** "LANG", "LC_TIME": the account, its language, and where Deno keeps and finds packages. */
const POSIX_BASICS =
  /^(HOME|USER|LOGNAME|SHELL|LANG|LANGUAGE|LC_\w+|TZ|TMPDIR|XDG_\w+_HOME|DENO_DIR|JSR_URL)$/;
/** "SystemRoot", "ProgramFiles(x86)": Windows programs fail without these. */
const WINDOWS_BASICS =
  /^(System(Root|Drive)|windir|ComSpec|PATH|PATHEXT|TE?MP|OS|USER(NAME|DOMAIN|PROFILE)|HOME(DRIVE|PATH)|(LOCAL)?APPDATA|(Common)?Program(Files.*|Data|W6432)|ALLUSERSPROFILE|PUBLIC|COMPUTERNAME|PROCESSOR_\w+|NUMBER_OF_PROCESSORS|PSModulePath|DENO_DIR|JSR_URL)$/i;

export const SYSTEM_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";

/** The variables of this process that describe the account and the machine. */
export function basicEnvironment(): Record<string, string> {
  const basics = Object.entries(Deno.env.toObject())
    .filter(([key]) => (IS_WINDOWS ? WINDOWS_BASICS : POSIX_BASICS).test(key));
  return Object.fromEntries(IS_WINDOWS ? basics : [["PATH", SYSTEM_PATH], ...basics]);
}
