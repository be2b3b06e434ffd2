// Settings sheets as tests write them, and the env files that they become.
import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import { SheetError, type SheetErrorCode } from "../../../gsheet2csv/error.ts";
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

/** Like `toEnv`, for a sheet in which ` / ` parts the rows. */
export function convert(
  rows: string,
  options?: Parameters<typeof toEnv>[1],
): ReturnType<typeof toEnv> {
  return toEnv(`${rows.replaceAll(" / ", "\n")}\n`, options);
}

export async function assertRefused(
  rows: string,
  code: SheetErrorCode,
  pattern: RegExp,
  options?: Parameters<typeof toEnv>[1],
): Promise<SheetError> {
  const error: SheetError = await assertRejects(() => convert(rows, options), SheetError);
  assertEquals(error.code, code, rows);
  assertMatch(error.message, pattern);
  return error;
}
