import type { StandardSchema } from "../internal/standard_schema.ts";
import type { SettingsSheetOptions } from "./settings/options.ts";
import type { Source } from "./source/open.ts";

/**
 * How {@linkcode readSettings} finds, checks and keeps settings.
 *
 * @example
 * ```ts
 * import { readSettings, type SettingsOptions } from "@smallops/kit/gsheet2csv";
 *
 * const options: SettingsOptions = { valueColumn: "prod", require: ["HOST"] };
 * const settings = await readSettings({ text: "Key,dev,prod\nHOST,localhost,db1" }, options);
 * console.log(settings.HOST); // db1
 * ```
 */
export interface SettingsOptions<Settings = Record<string, string>> extends SettingsSheetOptions {
  /** A schema of Zod, Valibot or another Standard Schema library. It gets no empty values. */
  schema?: StandardSchema<Settings>;
  /**
   * Where to keep the last good settings, which are used, with a notice, when the sheet cannot be
   * reached or is wrong. While there is a copy, `timeoutMs` defaults to 5,000 and `retries` to 1.
   */
  cacheFile?: string;
}

/**
 * Reads a service's settings from a sheet of keys and values, by the rules of `gsheet2env`. A sheet
 * that is empty, holds an error such as `#REF!`, or does not fit the schema is refused.
 *
 * @example
 * ```ts
 * import { readSettings } from "@smallops/kit/gsheet2csv";
 * import { z } from "zod";
 *
 * // A sheet's URL or a path works in place of `{ text }`.
 * const settings = await readSettings({ text: "Key,Value\nPORT,8080\n" }, {
 *   schema: z.object({ PORT: z.coerce.number(), HOST: z.string().default("127.0.0.1") }),
 *   onNotice: console.warn,
 * });
 * console.log(settings); // { PORT: 8080, HOST: "127.0.0.1" }
 * ```
 */
export async function readSettings<Settings = Record<string, string>>(
  source: Source,
  options: SettingsOptions<Settings> = {},
): Promise<Settings> {
  // Loaded here, so that the converters start without it.
  const { loadSettings } = await import("./settings/load.ts");
  return await loadSettings(source, options) as Settings;
}
