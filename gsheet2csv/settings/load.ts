// A service's settings: from the sheet if it is good, and else from the last good copy.
import { escapeControls, reasonOf } from "../../internal/message.ts";
import type { StandardSchema } from "../../internal/standard_schema.ts";
import { SheetError } from "../error.ts";
import type { Source } from "../source/open.ts";
import { type CachedSettings, readCache, sourceDigest, writeCache } from "./cache.ts";
import type { SettingsSheetOptions } from "./options.ts";
import { applySchema } from "./schema.ts";
import { findUnmetRequirement, readSettingsSheet, valuesOf } from "./sheet.ts";

interface LoadOptions extends SettingsSheetOptions {
  schema?: StandardSchema;
  cacheFile?: string;
}

/** With a copy at hand, a service should not wait minutes for a server that is down. */
const WITH_COPY = { timeoutMs: 5000, retries: 1 };

async function fromSheet(
  source: Source,
  options: LoadOptions,
): Promise<{ values: Record<string, string>; checked: unknown }> {
  const { settings, report } = await readSettingsSheet(source, options);
  const values = valuesOf(settings);
  if (!options.schema) return { values, checked: values };
  const result = await applySchema(options.schema, values);
  if (result.fault === undefined) return { values, checked: result.value };
  throw report.error("invalid-settings", `${result.fault}; correct the sheet`);
}

/** Stands in for a sheet that failed. The copy has to pass today's checks too. */
async function fromCopy(
  copy: CachedSettings | string,
  failure: SheetError,
  { cacheFile, schema, require, onNotice }: LoadOptions,
): Promise<unknown> {
  const name = escapeControls(cacheFile!);
  const unusable = (reason: string): SheetError => {
    const error = new SheetError(failure.code, "", { ...failure, cause: failure });
    error.message = `${failure.message} (the copy in ${name} cannot stand in: ${reason})`;
    return error;
  };
  if (typeof copy === "string") throw unusable(copy);
  const unmet = findUnmetRequirement(copy.settings, require);
  if (unmet) throw unusable(unmet);
  const result = schema ? await applySchema(schema, copy.settings) : { value: copy.settings };
  if (!("value" in result)) throw unusable(result.fault);
  onNotice?.(`${failure.message}; using the copy of ${escapeControls(copy.savedAt)} in ${name}`);
  return result.value;
}

/** Whether the sheet or its server is at fault. A copy must not hide the caller's own mistake. */
function isSheetsFault(error: unknown): error is SheetError {
  return error instanceof SheetError && !["invalid-option", "invalid-url"].includes(error.code);
}

export async function loadSettings(source: Source, options: LoadOptions): Promise<unknown> {
  const { cacheFile } = options;
  if (cacheFile === undefined) return (await fromSheet(source, options)).checked;

  const digest = await sourceDigest(source, options);
  const copy = readCache(cacheFile, digest);
  const patience = typeof copy === "string" ? {} : {
    timeoutMs: options.timeoutMs ?? WITH_COPY.timeoutMs,
    retries: options.retries ?? WITH_COPY.retries,
  };
  let fresh;
  try {
    fresh = await fromSheet(source, { ...options, ...patience });
  } catch (error) {
    if (!isSheetsFault(error)) throw error;
    return await fromCopy(copy, error, options);
  }
  try {
    await writeCache(cacheFile, digest, fresh.values);
  } catch (error) {
    if (error instanceof Deno.errors.NotCapable) throw error;
    options.onNotice?.(
      `cannot keep a copy of the settings in ${escapeControls(cacheFile)}: ${reasonOf(error)}`,
    );
  }
  return fresh.checked;
}
