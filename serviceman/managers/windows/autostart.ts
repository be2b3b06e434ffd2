// What a Run value, a system service and a boot task have in common: each starts one command.
import type { Step } from "../../os/step.ts";
import type { Instance } from "../../supervisor/instance.ts";
import type { InstalledService } from "../manager.ts";

export interface WindowsService extends InstalledService {
  /** What starts its supervisor. */
  command: string[];
  instance: Instance;
  /** Its title and description, on one line. */
  summary: string;
  /** Whether a supervisor that dies is to come back. */
  recovers: boolean;
}

export interface Autostart {
  /** With a prefix of serviceman's own, so that it cannot take another program's place. */
  idOf(name: string): string;
  /** Throws if it cannot hold the command. */
  checkCommand?(command: string[]): void;
  register?(service: WindowsService): Step[];
  unregister(service: WindowsService): Step[];
  isEnabled(service: WindowsService): Promise<boolean>;
  enable(service: WindowsService): Step[];
  disable(service: WindowsService): Step[];
  start(service: WindowsService): Step;
  /** Default: the supervisor is asked to stop. */
  stop?(service: WindowsService): Promise<void>;
  /** The ids of everything that starts this way, ours included. */
  listIds?(): Promise<string[]>;
}
