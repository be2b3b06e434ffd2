// A subcommand that acts on a site: here, or on its host.
import { type Command, type Flags, type FlagValues, UsageError } from "../../internal/cli/flags.ts";
import { interruption } from "../../internal/cli/interruption.ts";
import { subcommand } from "../../internal/cli/subcommands.ts";
import type { Subcommand } from "../../internal/cli/subcommands.ts";
import type { Main } from "../../internal/relaunch.ts";
import { findSite, readAddress, refuseWindows, siteAt } from "../site/find_site.ts";
import { homeFolder, type Site } from "../site/site.ts";
import { type Payload, receive, type Request, runOnHost } from "./remote.ts";
import { notify } from "./report.ts";

const ROOT_FLAG = {
  root: { value: "DIR", help: "the site's folder on this machine, in place of host and root" },
} as const;

export interface Call<F extends Flags> {
  flags: FlagValues<F>;
  operands: string[];
  /** The words after the program's name. */
  args: string[];
}

interface Spec<F extends Flags> extends Command<F> {
  /** The fewest and the most operands. Default: none. */
  operands?: [least: number, most: number];
  /** It ends with its terminal. Any other command goes on when that hangs up. */
  isInteractive?: true;
  /** Checks the call and gathers what it takes along, on the user's own machine. */
  gather?(call: Call<F>): Promise<Payload | void> | void;
  act(site: Site, call: Call<F> & { payload?: Payload; isRemote: boolean }): ReturnType<Main>;
}

/** Makes the subcommand for one run of the program, which `request` may have brought over ssh. */
export type SiteCommand = (args: string[], request?: Request) => Subcommand;

export function siteCommand<const F extends Flags>(spec: Spec<F>): SiteCommand {
  const { operands: [least, most] = [0, 0], isInteractive } = spec;
  const command = { ...spec, flags: { ...spec.flags, ...ROOT_FLAG } };
  return (args, request) =>
    subcommand(command, async (given, operands) => {
      refuseWindows();
      if (operands.length < least || operands.length > most) {
        throw new UsageError(`write it as: ${spec.name} ${spec.usage}`.trimEnd());
      }
      const call = { flags: given as FlagValues<F>, operands, args };
      const { root } = given as FlagValues<typeof ROOT_FLAG>;
      const address = request || root !== undefined ? undefined : readAddress(".");
      const payload = request
        ? request.payload && await receive(request.payload)
        : await spec.gather?.(call) ?? undefined;
      if (address?.host) return await runOnHost(address, args, { payload, isInteractive });

      if (!isInteractive) Deno.addSignalListener("SIGHUP", () => {});
      const options = { root, signal: interruption(), onNotice: notify };
      const site = request ? siteAt(request.address, homeFolder(), options) : findSite(options);
      return await spec.act(site, { ...call, payload, isRemote: !!request });
    });
}
