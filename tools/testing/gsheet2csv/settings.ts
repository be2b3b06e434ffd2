// Settings sheets as tests write them, and the env files that they become.
import { type EnvOptions, renderEnv } from "../../../gsheet2csv/output/to_env.ts";
import type { SettingsSheetOptions } from "../../../gsheet2csv/settings/options.ts";
import { readSettingsSheet } from "../../../gsheet2csv/settings/sheet.ts";

/** What `gsheet2env --no-shebang --no-export` writes, and the notices that it gives. */
export async function toEnv(
  text: string,
  options: SettingsSheetOptions & Partial<EnvOptions> = {},
): Promise<{ env: string; said: string }> {
  const notices: string[] = [];
  const onNotice = (message: string): void => void notices.push(message);
  const sheet = await readSettingsSheet({ text }, { header: true, onNotice, ...options });
  const env = renderEnv(sheet, { format: "sh", shebang: false, export: false, ...options });
  return { env, said: notices.join("\n") };
}
