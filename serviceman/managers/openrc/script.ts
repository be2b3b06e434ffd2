// The text of an OpenRC init script and of its environment file.
import { quoted } from "../../../internal/message.ts";
import { isShellName, singleQuote } from "../../../internal/shell_quote.ts";
import { MARK_LINE, metadataLine, metadataOf } from "../../definition/metadata.ts";
import type { ResolvedService } from "../../definition/resolve.ts";
import { byteLength, MAX_STRING_BYTES } from "../../definition/validate.ts";
import { STOP_GRACE_SECONDS } from "../../supervisor/process_group.ts";
import { linesOf, summaryOf, unsupported } from "../manager.ts";

/**
 * The variables travel as one, which a shell unpacks as it becomes the program. Exported one by
 * one they would steer OpenRC itself, and as flags of supervise-daemon they would show in `ps`.
 */
const UNPACK = 'eval "unset SERVICEMAN_ENV; $SERVICEMAN_ENV"; exec "$@"';

/** Names that some /bin/sh keeps for itself. */
const RESERVED = /^(_|E?UID|PPID|OPTIND|LINENO|RANDOM|SHLVL|SHELLOPTS|BASHOPTS|BASH_VERSINFO)$/;

export function renderEnvScript(env: Record<string, string>): string {
  const oddName = Object.keys(env).find((key) => !isShellName(key) || RESERVED.test(key));
  if (oddName) unsupported(`openrc cannot carry a variable named ${quoted(oddName)}`);
  const script = linesOf(
    ...Object.entries(env).map(([key, value]) => `export ${key}=${singleQuote(value)}`),
  );
  if (byteLength(`SERVICEMAN_ENV=${script}`) > MAX_STRING_BYTES) {
    unsupported("openrc cannot carry over 128 KiB of variables; pass some of them in a file");
  }
  return script;
}

/** Debian builds OpenRC without capabilities, and Alpine's setpriv cannot change the user. */
function grantLowPorts(username: string, groupname: string | undefined): string[] {
  const user = singleQuote(username);
  const capability = "+net_bind_service";
  return [
    "if setpriv --help 2>&1 | grep -q -e --reuid; then",
    `\tuser=${user}`,
    `\tgroup=${groupname ? singleQuote(groupname) : '$(id -g "$user")'}`,
    '\thome=$(getent passwd "$user" | cut -d: -f6)',
    `\tcommand_args="--inh-caps=${capability} --ambient-caps=${capability} $command $command_args"`,
    `\tcommand_args='--reuid="$user" --regid="$group" --init-groups '$command_args`,
    "\tcommand=setpriv",
    `\tsupervise_daemon_args=$supervise_daemon_args' --env "HOME=$home" --env "USER=$user"'`,
    "\tunset command_user",
    "else",
    "\tcapabilities='^cap_net_bind_service'",
    "fi",
  ];
}

export function renderInitScript(service: ResolvedService, envFile: string): string {
  if (!service.restart) {
    unsupported('openrc cannot carry "restart": false; use serviceman run for a single run');
  }
  const { username, groupname, path } = service;
  const hasEnv = Object.keys(service.env).length > 0;
  const words = hasEnv
    ? ["/bin/sh", "-c", UNPACK, service.name, ...service.command]
    : service.command;
  const [program, ...args] = words.map((_, index) => `"$word${index}"`);
  const account = [username ?? "root", groupname].filter(Boolean).join(":");
  const beforeStart = [
    ...hasEnv
      ? [`SERVICEMAN_ENV=$(cat ${singleQuote(envFile)}) || return`, "export SERVICEMAN_ENV"]
      : [],
    ...service.privilegedPorts && username && username !== "root"
      ? grantLowPorts(username, groupname)
      : [],
  ];
  return linesOf(
    "#!/sbin/openrc-run",
    `# ${MARK_LINE}`,
    `# ${metadataLine(metadataOf(service))}`,
    "",
    `description=${singleQuote(summaryOf(service))}`,
    "",
    ...words.map((word, index) => `word${index}=${singleQuote(word)}`),
    `workdir=${singleQuote(service.workdir)}`,
    `logfile=${singleQuote(service.logFile)}`,
    path && `search_path=${singleQuote(path)}`,
    "",
    "# OpenRC splits these and passes them through eval, so they only name the values above.",
    `command='${program}'`,
    `command_args='${args.join(" ")}'`,
    `directory='"$workdir"'`,
    `output_log='"$logfile"'`,
    `error_log='"$logfile"'`,
    path && `supervise_daemon_args='--env "PATH=$search_path"'`,
    "",
    "supervisor=supervise-daemon",
    `command_user=${singleQuote(account)}`,
    "respawn_delay=2",
    "respawn_max=0",
    "# Wakes supervise-daemon, which can miss an exit that comes right after the start.",
    "healthcheck_delay=10",
    `retry=TERM/${STOP_GRACE_SECONDS}/KILL/5`,
    "rc_cgroup_cleanup=yes",
    service.production && "rc_ulimit='-n 1048576'",
    "",
    "depend() {",
    "\tuse net dns logger",
    "\tafter firewall",
    "}",
    ...beforeStart.length > 0
      ? ["", "start_pre() {", ...beforeStart.map((line) => `\t${line}`), "}"]
      : [],
  );
}
