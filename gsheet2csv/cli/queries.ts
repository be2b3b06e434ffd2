// The flags that print something about a source, and convert nothing.
import { UsageError } from "../../internal/cli/flags.ts";
import { escapeControls } from "../../internal/message.ts";
import { print } from "../../internal/output.ts";
import { exportUrl, toSheet } from "../google/url.ts";
import { listSheets } from "../list_sheets.ts";
import { resolveTab } from "../google/sheet.ts";
import { isHttpUrl, locateSheet, refuseTabOptions } from "../source/open.ts";
import { type Input, withToken } from "./input.ts";

/** `--list-sheets` */
export async function printSheets(input: Input): Promise<void> {
  const tabs = await listSheets(input.source, withToken(input));
  input.progress.clear();
  for (const { gid, name } of tabs) print(`${gid}\t${escapeControls(name)}`);
}

/** `--print-ids` and `--print-url`. They ask the server only for the gid of a named tab. */
export async function printLocation(
  input: Input,
  flags: { "print-ids"?: boolean; "print-url"?: boolean },
): Promise<void> {
  const { source, options } = input;
  if (!isHttpUrl(source)) throw new UsageError("--print-ids and --print-url need a URL");
  let sheet = locateSheet(source, options);
  if (!sheet) refuseTabOptions(options, "a sheet's URL");
  if (sheet?.tabName !== undefined) sheet = await resolveTab(sheet, withToken(input));
  const url = new URL(sheet ? exportUrl(sheet) : source);
  url.username = url.password = "";
  if (flags["print-ids"]) {
    const { id, gid = "0" } = toSheet(sheet ?? source);
    print(`docid=${id}\ngid=${gid}`);
  }
  if (flags["print-url"]) print(url.href);
}
