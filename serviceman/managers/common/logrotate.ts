// An init system only appends to a log. A system service of systemd or OpenRC gets a rule for
// logrotate, and any other gets a notice.
import { optionName } from "../../../internal/option_name.ts";
import { dirname, join } from "../../../internal/path.ts";
import { PUBLIC, statIfReadable } from "../../os/files.ts";
import type { Host } from "../../os/host.ts";
import { MAX_LOG_BYTES, OLD_LOGS } from "../../supervisor/log_writer.ts";
import type { InitJob } from "./init_job.ts";
import { linesOf, type RenderedService } from "../manager.ts";

/** `*`, `"`, `#` or a control character, which logrotate would read as a pattern or as syntax */
const NOT_IN_A_RULE = /[^ -~\xa0-\uffff]|["'\\*?[\]{}#]/;

export function logrotatePath(host: Host, name: string): string {
  // The suffix keeps a name such as `web.old` from being skipped as a backup.
  return join(host.root, "etc", "logrotate.d", `${name}-serviceman`);
}

/** The notice for a manager that has no way to rotate a log. The supervisor rotates its own. */
export function unrotatedLog({ service, isSupervised }: InitJob): string[] {
  if (isSupervised) return [];
  const option = optionName("memoryBytes", "--memory");
  return [
    `${service.logFile} is not rotated, and grows without limit; ` +
    `a setting such as ${option} brings in the supervisor, which rotates it`,
  ];
}

/** logrotate passes over a folder in which others than root and its owner may write. */
function isShared(folder: string): boolean {
  const { mode, gid } = statIfReadable(folder) ?? {};
  return ((mode ?? 0) & (gid === 0 ? 0o002 : 0o022)) !== 0;
}

export function planRotation(host: Host, job: InitJob): Pick<RenderedService, "files" | "notices"> {
  const { name, scope, logFile } = job.service;
  if (job.isSupervised || scope === "user") return { files: [], notices: unrotatedLog(job) };
  const notRotated = (why: string): string => `${logFile} is not rotated ${why}`;
  const cure = `choose another ${optionName("logdir", "--logdir")}`;
  if (NOT_IN_A_RULE.test(logFile)) {
    return { files: [], notices: [notRotated(`since logrotate cannot take its path; ${cure}`)] };
  }
  const notices: string[] = [];
  if (
    !["sbin", "bin"].some((folder) => statIfReadable(join(host.root, "usr", folder, "logrotate")))
  ) {
    notices.push(notRotated("until you install logrotate"));
  }
  if (isShared(dirname(logFile))) {
    notices.push(notRotated(`while others may write in its folder; ${cure}`));
  }
  const content = linesOf(
    `"${logFile}" {`,
    `  size ${MAX_LOG_BYTES}`,
    `  rotate ${OLD_LOGS}`,
    "  copytruncate",
    "  missingok",
    "}",
  );
  return { files: [{ path: logrotatePath(host, name), content, mode: PUBLIC }], notices };
}
