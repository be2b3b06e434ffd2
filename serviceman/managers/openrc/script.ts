// The text of an OpenRC init script and of its environment file.
import { quoted } from "../../../internal/message.ts";
import { optionName } from "../../../internal/option_name.ts";
import { isShellName, singleQuote } from "../../../internal/shell_quote.ts";
import { MARK_LINE, metadataLine } from "../../definition/metadata.ts";
import { defaultEnvOf, type ResolvedService } from "../../definition/resolve.ts";
import { byteLength, MAX_STRING_BYTES } from "../../definition/validate.ts";
import { DEFAULT_STOP_TIMEOUT_MS } from "../../supervisor/setup.ts";
import { noteExitCommand } from "../common/exit_history.ts";
import type { InitJob } from "../common/init_job.ts";
import { linesOf, summaryOf, unsupported } from "../manager.ts";

/**
 * The shell that becomes the program. It notes the time in the file `$0`, since each start but the
 * first follows an exit. The variables travel as one, which it unpacks. Exported one by one they
 * would steer OpenRC itself, and as flags of supervise-daemon they would show in `ps`. It enters
 * the working folder `$1` itself, since supervise-daemon would do so while it is still root.
 */
const LAUNCHER = `{ ${noteExitCommand('"$0"')}; } 2>/dev/null; ` +
  'cd "$1" || exit; shift; eval "unset OLDPWD SERVICEMAN_ENV; $SERVICEMAN_ENV"; exec "$@"';

/** `export NAME='it'"'"'s'`, whose value may go on over several lines */
const ASSIGNMENT = /^export (\w+)=(?:'[^']*'|"'")+$/gm;

/** `UID` or `RANDOM`, which some /bin/sh keeps for itself */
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

export function namesInEnvScript(text: string): string[] {
  return [...text.matchAll(ASSIGNMENT)].map(([, name]) => name!);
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
    "\tcommand=$(command -v setpriv)",
    `\tsupervise_daemon_args=$supervise_daemon_args' --env "HOME=$home" --env "USER=$user"'`,
    "\tunset command_user",
    "else",
    "\tcapabilities='^cap_net_bind_service'",
    "fi",
  ];
}

function shellFunction(name: string, body: string[]): string[] {
  return ["", `${name}() {`, ...body.map((line) => `\t${line}`), "}"];
}

function beforeStart(service: ResolvedService, envFile: string): string[] {
  const { username, groupname, privilegedPorts } = service;
  const lines = [
    'checkpath --quiet --file --mode 0644 --owner "$command_user" "$history"',
    'if [ ! -e "$logfile" ]; then',
    '\tmkdir -p "${logfile%/*}"',
    '\tcheckpath --quiet --file --mode 0640 --owner "$command_user" "$logfile"',
    "fi",
  ];
  if (Object.keys(service.env).length > 0) {
    lines.push(`SERVICEMAN_ENV=$(cat ${singleQuote(envFile)}) || return`, "export SERVICEMAN_ENV");
  }
  if (privilegedPorts && username && username !== "root") {
    lines.push(...grantLowPorts(username, groupname));
  }
  return lines;
}

/** supervise-daemon asks only the first process to end, and OpenRC then kills the rest outright. */
function stopFunctions(name: string, seconds: number): string[] {
  const note = `[%FT%TZ] serviceman: ${name} did not stop in time, and was killed`;
  return [
    ...shellFunction("stop_pre", [
      "group=$(service_get_value child_pid)",
      `deadline=$(($(date +%s) + ${seconds}))`,
    ]),
    ...shellFunction("stop_post", [
      'if [ -n "$group" ] && kill -s TERM -- "-$group" 2>/dev/null; then',
      '\twhile kill -s 0 -- "-$group" 2>/dev/null && [ "$(date +%s)" -lt "$deadline" ]; do',
      "\t\tsleep 0.2",
      "\tdone",
      '\tkill -s KILL -- "-$group" 2>/dev/null',
      "fi",
      'if [ "$(date +%s)" -ge "$deadline" ] && [ ! -L "$logfile" ]; then',
      `\tdate -u '+${note}' >>"$logfile"`,
      "fi",
      'rm -f "$history"',
    ]),
  ];
}

export function renderInitScript(
  { service, metadata, outputFile = "/dev/null" }: InitJob,
  { envFile, historyFile }: { envFile: string; historyFile: string },
): string {
  if (!service.restart) {
    const [setting, cure] = [
      optionName("restart: false", '"restart": false'),
      optionName("runService", "serviceman run"),
    ];
    unsupported(`openrc cannot carry ${setting}; use ${cure} for a single run`);
  }
  const { name, username = "root", groupname, stopTimeoutMs = DEFAULT_STOP_TIMEOUT_MS } = service;
  // The clock of stop_post counts whole seconds, so with 1 a quick stop could seem late.
  const stopSeconds = Math.max(Math.ceil(stopTimeoutMs / 1000), 2);
  const words = ["/bin/sh", "-c", LAUNCHER, historyFile, service.workdir, ...service.command];
  const [program, ...args] = words.map((_, index) => `"$word${index}"`);
  const defaults = Object.entries(defaultEnvOf(service)).map((pair) => pair.join("="));
  return linesOf(
    "#!/sbin/openrc-run",
    `# ${MARK_LINE}`,
    `# ${metadataLine(metadata)}`,
    "",
    `description=${singleQuote(summaryOf(service))}`,
    "",
    ...words.map((word, index) => `word${index}=${singleQuote(word)}`),
    ...defaults.map((pair, index) => `variable${index}=${singleQuote(pair)}`),
    `logfile=${singleQuote(outputFile)}`,
    `history=${singleQuote(historyFile)}`,
    "",
    "# OpenRC splits these and passes them through eval, so they only name the values above.",
    `command='${program}'`,
    `command_args='${args.join(" ")}'`,
    `output_log='"$logfile"'`,
    `error_log='"$logfile"'`,
    `supervise_daemon_args='${defaults.map((_, index) => `--env "$variable${index}"`).join(" ")}'`,
    "",
    "supervisor=supervise-daemon",
    `command_user=${singleQuote(groupname ? `${username}:${groupname}` : username)}`,
    "respawn_delay=2",
    "respawn_max=0",
    "# Wakes supervise-daemon, which can miss an exit that comes right after the start.",
    "healthcheck_delay=10",
    `retry=TERM/${stopSeconds}/KILL/5`,
    "rc_cgroup_cleanup=yes",
    service.production && "rc_ulimit='-n 1048576'",
    ...shellFunction("depend", ["use net dns logger", "after firewall"]),
    ...shellFunction("start_pre", beforeStart(service, envFile)),
    ...stopFunctions(name, stopSeconds),
  );
}
