// systemd and OpenRC only append to a log, so a system service gets a rule for logrotate.
import { join } from "../../internal/path.ts";
import { PUBLIC } from "../os/files.ts";
import type { Host } from "../os/host.ts";
import type { ResolvedService } from "../definition/resolve.ts";
import { MAX_LOG_BYTES, OLD_LOGS } from "../supervisor/log_writer.ts";
import { linesOf, type ServiceFile } from "./manager.ts";

export function logrotatePath(host: Host, name: string): string {
  // The suffix keeps a name such as `web.old` from being skipped as a backup.
  return join(host.root, "etc", "logrotate.d", `${name}-serviceman`);
}

/** Nothing for a path that logrotate would read as a pattern or as syntax. */
export function logrotateFiles(
  host: Host,
  { name, scope, logFile }: ResolvedService,
): ServiceFile[] {
  if (scope === "user" || /[^ -~\xa0-\uffff]|["'\\*?[\]{}#]/.test(logFile)) return [];
  const content = linesOf(
    `"${logFile}" {`,
    `  size ${MAX_LOG_BYTES}`,
    `  rotate ${OLD_LOGS}`,
    "  copytruncate",
    "  missingok",
    "}",
  );
  return [{ path: logrotatePath(host, name), content, mode: PUBLIC }];
}
