// The subcommands that look at a live site, control it, or back it up.
import { oneOf, UsageError, wholeNumber } from "../../internal/cli/flags.ts";
import { print } from "../../internal/output.ts";
import { backUp, restore } from "../backup.ts";
import { control, type ControlAction, remove } from "../control.ts";
import { readLogs } from "../logs.ts";
import { PROXIES, proxyBlock } from "../proxy.ts";
import { runCommand, runJob } from "../run.ts";
import { backupsIn } from "../site/backups.ts";
import { publicEntry, readHistory } from "../site/history.ts";
import { liveRelease } from "../site/release.ts";
import { statusOf } from "../status.ts";
import { looking } from "../steps/in_turn.ts";
import { ago, notify, printHistory, printStatus, printTable, report } from "./report.ts";
import { type SiteCommand, siteCommand } from "./site_command.ts";

const JSON_FLAG = { json: { help: "print JSON" } } as const;

function controlCommand(action: ControlAction, about: string): SiteCommand {
  return siteCommand({
    name: `smallops ${action}`,
    usage: "[PROCESS]",
    about,
    flags: {},
    operands: [0, 1],
    examples: [`smallops ${action}`, `smallops ${action} web`],
    act: (site, { operands: [name] }) => control(site, action, name),
  });
}

export const SITE_COMMANDS: Record<string, SiteCommand> = {
  status: siteCommand({
    name: "smallops status",
    usage: "[options]",
    about: "Shows the live release, its processes, the last failure and the newest backup.",
    flags: { check: { help: "exit with 1 if there is a problem" }, ...JSON_FLAG },
    examples: ["smallops status", "smallops status --check --json"],
    async act(site, { flags }): Promise<number> {
      const status = await statusOf(site);
      if (flags.json) print(JSON.stringify(status, null, 2));
      else printStatus(status);
      return flags.check && status.problems.length > 0 ? 1 : 0;
    },
  }),

  releases: siteCommand({
    name: "smallops releases",
    usage: "[options]",
    about: "Shows the history: each release that went live, and each attempt that failed.",
    flags: JSON_FLAG,
    examples: ["smallops releases --json"],
    async act(site, { flags }): Promise<void> {
      const history = await looking(site, () => readHistory(site).map(publicEntry));
      if (flags.json) print(JSON.stringify(history, null, 2));
      else printHistory(history, liveRelease(site)?.number);
    },
  }),

  logs: siteCommand({
    name: "smallops logs",
    usage: "[options] [PROCESS]",
    about: "Prints the end of each process's log, or of one.",
    flags: {
      follow: { help: "go on with what they write, until Ctrl-C", aliases: ["f"] },
      lines: { help: "how many lines of each; default: 50", value: "N", aliases: ["n"] },
    },
    operands: [0, 1],
    isInteractive: true,
    examples: ["smallops logs", "smallops logs -f web"],
    act(site, { flags: { follow, lines }, operands: [name] }): Promise<void> {
      const count = lines === undefined ? undefined : wholeNumber("-n", lines);
      return readLogs(site, { name, follow, lines: count }, print);
    },
  }),

  start: controlCommand("start", "Starts every process, or one."),
  stop: controlCommand("stop", "Stops every process, or one, until a start, a deploy or a boot."),
  restart: controlCommand("restart", "Restarts every process, or one. No request is lost."),

  run: siteCommand({
    name: "smallops run",
    usage: "JOB | -- COMMAND…",
    about: "Runs a job or any command now, in the live release, with its user and its variables.",
    flags: {},
    operands: [1, Infinity],
    isInteractive: true,
    examples: ["smallops run digest", "smallops run -- sh -c 'sqlite3 \"$SQLITE_PATH\"'"],
    async act(site, { operands, args }): Promise<number> {
      if (args.includes("--")) return await runCommand(site, operands);
      if (operands.length > 1) throw new UsageError("name one job, or put -- before a command");
      const { code, reason, log } = await runJob(site, operands[0]!);
      if (log) print(log);
      if (code !== 0) notify(`${operands[0]} ${reason ?? `exited with ${code}`}`);
      return code;
    },
  }),

  backup: siteCommand({
    name: "smallops backup",
    usage: "[--list]",
    about: "Backs up the database, and the other files of data/.",
    flags: { list: { help: "list the backups, oldest first" } },
    examples: ["smallops backup", "smallops backup --list"],
    async act(site, { flags }): Promise<void> {
      if (!flags.list) return report(await backUp(site));
      const backups = backupsIn(site.path("backups"));
      if (backups.length === 0) return notify("there are no backups");
      printTable(backups.map(({ name, at }) => [name, ago(at)]));
    },
  }),

  restore: siteCommand({
    name: "smallops restore",
    usage: "NAME|latest --yes",
    about: "Checks a backup, stops the site, sets its data aside, restores, migrates and starts.",
    flags: {
      yes: { help: "agree that the site loses what was written since the backup" },
      "for-rollback": { help: "neither migrate nor start, as a rollback comes next" },
    },
    operands: [1, 1],
    examples: ["smallops restore latest --yes"],
    gather({ flags }): void {
      if (!flags.yes) throw new UsageError("this replaces the site's data; to agree, add --yes");
    },
    async act(site, { flags, operands: [wanted] }): Promise<void> {
      const isForRollback = flags["for-rollback"];
      const { name, aside } = await restore(site, wanted!, { isForRollback });
      report(`restored ${name}; what was there is the backup ${aside}`);
      if (isForRollback) report("the site is stopped; now run: smallops rollback");
    },
  }),

  proxy: siteCommand({
    name: "smallops proxy",
    usage: `${PROXIES.join("|")} [DOMAIN]`,
    about: "Prints the block with which a proxy serves the live site.",
    flags: {},
    operands: [1, 2],
    examples: ["smallops proxy caddy club.example", "smallops proxy nginx http://localhost:8080"],
    act(site, { operands: [proxy, domain = "localhost"] }): void {
      print(proxyBlock(site, oneOf("proxy", proxy!, PROXIES), domain));
    },
  }),

  remove: siteCommand({
    name: "smallops remove",
    usage: "",
    about: "Removes the services and the releases. The data, the backups and the secrets stay.",
    flags: {},
    examples: ["smallops remove"],
    async act(site): Promise<void> {
      await remove(site);
      report(`removed the services; the data and the backups stay in ${site.root}`);
    },
  }),
};
