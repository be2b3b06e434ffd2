// What a Run value and a boot task have in common: each starts one command.
import type { ResolvedService } from "../../definition/resolve.ts";
import type { Step } from "../../os/step.ts";
import type { Instance } from "../../supervisor/instance.ts";
import type { InstalledService, Manager, ServiceFile } from "../manager.ts";

export interface Autostart extends Pick<Manager, "prepare" | "register" | "disable"> {
  /** With a prefix of serviceman's own, so that it cannot take another program's place. */
  idOf(name: string): string;
  /** Where it keeps a file of its own, which then is the service file. */
  fileOf?(name: string): string;
  /** Throws if it cannot hold the command. */
  render(
    service: ResolvedService,
    command: string[],
  ): { text: string; file: ServiceFile } | undefined;
  isEnabled(installed: InstalledService): Promise<boolean>;
  enable(installed: InstalledService, command: string[]): Step;
  start(installed: InstalledService, command: string[], instance: Instance): Step;
  unregister?(installed: InstalledService): Step;
  /** The ids of everything that starts this way, ours included. */
  listIds?(): Promise<string[]>;
}
