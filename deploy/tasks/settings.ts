// Reading a site's sheet.
import { readSettings } from "../../gsheet2csv/mod.ts";
import { reasonOf } from "../../internal/message.ts";
import { DeployError } from "../error.ts";
import { namingKeysOf } from "../project/option_keys.ts";
import type { Project } from "../project/project_file.ts";
import type { Variables } from "../site/release.ts";

export async function readSheet(
  settings: NonNullable<Project["settings"]>,
  onNotice: (message: string) => void,
): Promise<Variables> {
  const { source, timeout, ...keys } = typeof settings === "string"
    ? { source: settings, timeout: undefined }
    : settings;
  const camelCase = (key: string): string => key.replace(/_(.)/g, (_, next) => next.toUpperCase());
  const options = {
    credentials: Deno.env.get("GSHEET_CREDENTIALS"),
    token: Deno.env.get("GSHEET_TOKEN"),
    timeoutMs: timeout ? Number(timeout) * 1000 : undefined,
    ...Object.fromEntries(Object.entries(keys).map(([key, value]) => [camelCase(key), value])),
    onNotice,
  };
  try {
    return await namingKeysOf("settings", () => readSettings(source, options));
  } catch (cause) {
    throw new DeployError("invalid-settings", `the settings cannot be read: ${reasonOf(cause)}`, {
      cause,
      advice: 'Mend the sheet, or "settings" in smallops.json, and try again.',
    });
  }
}
