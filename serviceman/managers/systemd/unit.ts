// The text of a systemd unit and of its environment file. Each setting has its own way to quote.
import { quoted } from "../../../internal/message.ts";
import { isShellName } from "../../../internal/shell_quote.ts";
import { MARK_LINE, metadataLine, metadataOf } from "../../definition/metadata.ts";
import type { ResolvedService } from "../../definition/resolve.ts";
import {
  exactTexts,
  linesOf,
  pathTexts,
  refuseCharacters,
  summaryOf,
  unsupported,
} from "../manager.ts";

/** For settings that take the rest of the line as it is. */
function bare(text: string): string {
  return text.replaceAll("%", "%%");
}

/** The setting is a list, in which spaces and quotes have a meaning. */
function bareUrl(url: string): string {
  const encode = (character: string): string => `%${character.charCodeAt(0).toString(16)}`;
  return bare(new URL(url).href.replace(/['"\\ ]/g, encode));
}

function word(text: string): string {
  const escaped = bare(text).replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n")
    .replace(/(?=\p{ASCII})\p{Cc}/gu, (c) => `\\x${c.charCodeAt(0).toString(16).padStart(2, "0")}`);
  return `"${escaped}"`;
}

/** `$` is special in the arguments, but not in the program's path. */
function execStart([program, ...args]: string[]): string {
  return [word(program!), ...args.map((arg) => word(arg).split("$").join("$$"))].join(" ");
}

function refuseWhatCannotBeCarried(service: ResolvedService): void {
  const { command, workdir, env, scope } = service;
  refuseCharacters("systemd", exactTexts(service), /\p{NChar}/u);
  refuseCharacters("systemd", [["the program's path", command[0]]], /['"\\\p{Cc}]|^[-@:+!|]/u);
  refuseCharacters("systemd", pathTexts(service), /\p{Cc}|[ \\]$/u);
  const oddName = Object.keys(env).find((key) => !isShellName(key));
  if (oddName) unsupported(`systemd cannot carry a variable named ${quoted(oddName)}`);
  if (scope === "user" && service.privilegedPorts) {
    unsupported("a systemd user service cannot have --cap-net-bind; use --system with --username");
  }
  const hidden = [workdir, command[0]!, service.program]
    .find((path) => /^\/(home|root|tmp|var\/tmp|run\/user)\//.test(`${path}/`));
  if (scope === "system" && service.multiuserProtection && hidden) {
    unsupported(`multiuser_protection hides ${quoted(hidden)} from the service; move it to /opt`);
  }
}

export function renderUnit(service: ResolvedService, envFile: string): string {
  refuseWhatCannotBeCarried(service);
  const { url, path, username, groupname, privilegedPorts } = service;
  const isSystem = service.scope === "system";
  const isRoot = !username || username === "root";
  const hasEnv = Object.keys(service.env).length > 0;
  return linesOf(
    `# ${MARK_LINE}`,
    `# ${metadataLine(metadataOf(service))}`,
    "",
    "[Unit]",
    // A backslash at the end would join the next line to this one.
    `Description=${bare(summaryOf(service).replace(/[\\ ]+$/, ""))}`,
    url ? `Documentation=${bareUrl(url)}` : undefined,
    isSystem && "Wants=network-online.target",
    isSystem && "After=network-online.target",
    "StartLimitIntervalSec=0",
    "",
    "[Service]",
    "Type=exec",
    `ExecStart=${execStart(service.command)}`,
    `WorkingDirectory=${bare(service.workdir)}`,
    path && `Environment=${word(`PATH=${path}`)}`,
    // Unlike Environment=, a file is not shown to every user by `systemctl show`.
    hasEnv && `EnvironmentFile=${bare(envFile.replace(/[*?[\\]/g, "\\$&"))}`,
    // Even for root, since only a unit with a user gets HOME.
    isSystem && `User=${username ?? "root"}`,
    isSystem && groupname && `Group=${groupname}`,
    `Restart=${service.restart ? "always" : "no"}`,
    service.restart && "RestartSec=2",
    `StandardOutput=append:${bare(service.logFile)}`,
    "StandardError=inherit",
    service.production && "LimitNOFILE=1048576",
    privilegedPorts && "AmbientCapabilities=CAP_NET_BIND_SERVICE",
    ...privilegedPorts && !isRoot
      ? ["CapabilityBoundingSet=CAP_NET_BIND_SERVICE", "NoNewPrivileges=true"]
      : [],
    ...service.multiuserProtection && isSystem
      ? ["PrivateTmp=true", "PrivateDevices=true", "ProtectHome=true", "ProtectSystem=full"]
      : [],
    "",
    "[Install]",
    `WantedBy=${isSystem ? "multi-user" : "default"}.target`,
  );
}

export function renderEnvFile(env: Record<string, string>): string {
  return linesOf(
    ...Object.entries(env).map(([key, value]) => `${key}="${value.replace(/["\\$`]/g, "\\$&")}"`),
  );
}
