// The subcommands that make a release live.
import { promptSecret } from "@std/cli/prompt-secret";
import { type FlagValues, oneOf, UsageError, wholeNumber } from "../../internal/cli/flags.ts";
import { decodeText } from "../../internal/decode_text.ts";
import { print } from "../../internal/output.ts";
import { isShellName } from "../../internal/shell_quote.ts";
import { deployArchive } from "../deploy.ts";
import { exportCommit } from "../project/commit.ts";
import { changeSecret, refresh } from "../refresh.ts";
import { rollBack } from "../rollback.ts";
import { liveSecrets } from "../site/secrets.ts";
import type { DeployOptions } from "../types.ts";
import type { Payload } from "./remote.ts";
import { notify, report, reportStep } from "./report.ts";
import { type SiteCommand, siteCommand } from "./site_command.ts";

const SHIP_FLAGS = {
  "dry-run": { help: "stop after the rehearsal, and change nothing" },
  "no-rehearsal": { help: "do not try the code first" },
  "stop-first": { help: "stop the site while it is migrated" },
  "database-moved": { help: "accept a database that is missing, or at another address" },
} as const;

function optionsOf(flags: FlagValues<typeof SHIP_FLAGS>): DeployOptions {
  return {
    dryRun: flags["dry-run"],
    rehearsal: !flags["no-rehearsal"],
    stopFirst: flags["stop-first"],
    databaseMoved: flags["database-moved"],
    onProgress(progress): void {
      reportStep!(progress);
      if (flags["dry-run"] && progress.step === 2) {
        report("This was a dry run, and nothing has changed.");
      }
    },
  };
}

async function askForSecret(name: string): Promise<Payload> {
  const value = Deno.stdin.isTerminal()
    ? promptSecret(`${name}:`, { mask: "*" }) ?? ""
    : decodeText(await new Response(Deno.stdin.readable).bytes(), "standard input")
      .replace(/\r?\n$/, "");
  if (value === "") throw new UsageError("the value is empty; to remove a secret, use unset");
  const blob = new Blob([value]);
  return { bytes: blob.size, body: blob.stream() };
}

const SECRET_ACTIONS = ["set", "unset", "list"] as const;

export const RELEASE_COMMANDS: Record<string, SiteCommand> = {
  deploy: siteCommand({
    name: "smallops deploy",
    usage: "[options] [REF]",
    about: "Ships HEAD, or REF, with its settings and migrations, or changes nothing.",
    flags: SHIP_FLAGS,
    operands: [0, 1],
    examples: ["smallops deploy", "smallops deploy --dry-run v1.2"],
    async gather({ operands: [ref] }): Promise<Payload> {
      const { bytes, body, ...commit } = await exportCommit(Deno.cwd(), ref, notify);
      return { commit, bytes, body };
    },
    async act(site, { flags, payload, isRemote }): Promise<void> {
      const folder = isRemote ? undefined : Deno.cwd();
      await deployArchive(site, { ...payload!, ...payload!.commit! }, {
        ...optionsOf(flags),
        folder,
      });
    },
  }),

  rollback: siteCommand({
    name: "smallops rollback",
    usage: "[options] [N]",
    about: "Goes back to the previous release, or to N: its code and settings, never the data.",
    flags: SHIP_FLAGS,
    operands: [0, 1],
    examples: ["smallops rollback", "smallops rollback 12"],
    async act(site, { flags, operands: [number] }): Promise<void> {
      const release = number === undefined ? undefined : wholeNumber("rollback", number, 1);
      await rollBack(site, { ...optionsOf(flags), release });
    },
  }),

  refresh: siteCommand({
    name: "smallops refresh",
    usage: "[options]",
    about: "Makes a new release of the live commit, with no build, if the settings have changed.",
    flags: {
      ...SHIP_FLAGS,
      scheduled: { help: "after a rollback, wait until the sheet changes again" },
    },
    examples: ["smallops refresh"],
    async act(site, { flags }): Promise<void> {
      const reason = await refresh(site, { ...optionsOf(flags), isScheduled: flags.scheduled });
      if (reason) report(reason);
    },
  }),

  secrets: siteCommand({
    name: "smallops secrets",
    usage: "set NAME | unset NAME | list",
    about:
      "Changes the secrets, which go live as a release. A value comes from a prompt or from\n" +
      "standard input, and is never printed.",
    flags: SHIP_FLAGS,
    operands: [1, Infinity],
    examples: ["smallops secrets set SMTP_PASSWORD", "smallops secrets set KEY < key.pem"],
    async gather({ operands: [word, ...names] }): Promise<Payload | void> {
      const action = oneOf("secrets", word!, SECRET_ACTIONS);
      // What stands in a name's place may be the value, so it is not repeated.
      if (names.length !== (action === "list" ? 0 : 1) || !names.every(isShellName)) {
        throw new UsageError(
          "set and unset take one name of letters, digits and _; other users can see an argument, " +
            "so give the value at the prompt or on standard input",
        );
      }
      if (action === "set") return await askForSecret(names[0]!);
    },
    async act(site, { flags, operands: [, name], payload }): Promise<void> {
      if (!name) return Object.keys(liveSecrets(site)).sort().forEach((name) => print(name));
      const value = payload && await new Response(payload.body).text();
      const reason = await changeSecret(site, name, value, optionsOf(flags));
      if (reason) report(reason);
    },
  }),
};
