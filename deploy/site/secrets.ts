// ROOT/secrets.env. A change waits in a second file until its release is live.
import { parseEnvFile } from "../../internal/env_file.ts";
import { singleQuote } from "../../internal/shell_quote.ts";
import { ifPresent } from "../../internal/stat.ts";
import type { Variables } from "./release.ts";
import type { Site } from "./site.ts";

export const SECRETS = "secrets.env";
export const NEXT_SECRETS = "secrets.env.next";

export function readSecrets(site: Site, file = SECRETS): Variables | undefined {
  const parse = (_text: string, bytes: Uint8Array): Map<string, string> =>
    parseEnvFile(bytes, file, () => undefined, { onNotice: site.notify });
  const secrets = site.read(file, parse);
  site.conceal(secrets?.values() ?? []);
  return secrets && Object.fromEntries(secrets);
}

export function liveSecrets(site: Site): Variables {
  return readSecrets(site) ?? {};
}

export function writeSecrets(site: Site, secrets: Variables, file = SECRETS): Promise<void> {
  const lines = Object.entries(secrets).map(([name, value]) => `${name}=${singleQuote(value)}\n`);
  return site.write(file, lines.join(""));
}

export function adoptNextSecrets(site: Site): void {
  ifPresent(() => Deno.renameSync(site.path(NEXT_SECRETS), site.path(SECRETS)));
}
