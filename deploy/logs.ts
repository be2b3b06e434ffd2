// The logs of the live release's processes, without the secrets.
import { readServiceLog } from "../serviceman/mod.ts";
import { processesNamed } from "./control.ts";
import { requireLive } from "./site/release.ts";
import { serviceOptions } from "./site/services.ts";
import type { Site } from "./site/site.ts";
import { linesOf } from "./site/user.ts";
import { looking } from "./steps/in_turn.ts";

/** Where several processes are read, each line starts with its process's name. */
export function readLogs(
  site: Site,
  { name, lines, follow }: { name?: string; lines?: number; follow?: boolean },
  onLine: (line: string) => void,
): Promise<void> {
  return looking(site, async () => {
    const live = requireLive(site);
    const processes = await processesNamed(site, live, name);
    const width = Math.max(...processes.map(({ name }) => name.length));
    const options = { ...serviceOptions(live.project), lines, follow, signal: site.signal };
    const readers = processes.map((process) => async () => {
      const label = name === undefined ? `${process.name.padEnd(width)} | ` : "";
      const log = await readServiceLog(process.definition.name, options);
      for await (const line of linesOf(log)) onLine(label + site.withoutSecrets(line));
    });
    if (follow) await Promise.all(readers.map((read) => read()));
    else for (const read of readers) await read();
  });
}
