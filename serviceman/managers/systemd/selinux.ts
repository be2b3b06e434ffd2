// SELinux, as on Fedora and RHEL, keeps systemd from starting a program in a home folder, and from
// opening a log there. A user's own systemd is not confined.
import { optionName } from "../../../internal/option_name.ts";
import { join } from "../../../internal/path.ts";
import { readText } from "../../os/files.ts";
import type { Host } from "../../os/host.ts";
import type { InitJob } from "../common/init_job.ts";

/** `/home/me/.deno/bin/deno`, or `/var/home/me/x` on Fedora Silverblue */
const IN_A_HOME = /^((\/var)?\/home\/[^/]+|\/root)\//;

export function isEnforcing(host: Host): boolean {
  const config = readText(join(host.root, "etc", "selinux", "config")) ?? "";
  return /^SELINUX=enforcing/m.test(config);
}

/** Has `env` start such a program. It then runs in the same domain as one from `/usr/local/bin`. */
export function fitToSelinux(host: Host, job: InitJob): InitJob {
  const { scope, command, logFile } = job.service;
  if (scope === "user" || !isEnforcing(host)) return job;
  const fitted = { ...job, notices: [...job.notices] };
  // env would take a path with = in it for a variable.
  if (IN_A_HOME.test(command[0]!) && !command[0]!.includes("=")) {
    fitted.service = { ...job.service, command: ["/usr/bin/env", ...command] };
    fitted.notices.push(`under SELinux, systemd cannot start ${command[0]} itself, so env does`);
  }
  if (IN_A_HOME.test(logFile)) {
    const option = optionName("logdir", "--logdir");
    fitted.notices.push(`under SELinux, systemd may not open ${logFile}; leave ${option} out`);
  }
  return fitted;
}
