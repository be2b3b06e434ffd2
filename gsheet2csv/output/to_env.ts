// Settings as an env file.
import { isShellName } from "../../internal/shell_quote.ts";
import { LINE_BREAKS, trim } from "../parse/text.ts";
import { describeKey, nameIn } from "../settings/describe.ts";
import type { Entry, Setting } from "../settings/entry.ts";
import type { SettingsSheet } from "../settings/sheet.ts";
import { ENV_FORMATS, type EnvFormatName, isMisreadByDotenv } from "./env_formats.ts";

export interface EnvOptions {
  format: EnvFormatName;
  /** These two apply to `sh` alone. */
  shebang: boolean;
  export: boolean;
  /** The file's name suggests that Deno, Node or dotenv will read it, whatever its format. */
  mayBeReadAsDotenv?: boolean;
}

/** The variables that bash refuses to set, also where it is `/bin/sh`. */
const READ_ONLY_IN_BASH = /^(E?UID|PPID|BASHOPTS|SHELLOPTS|BASH_VERSINFO)$/;

function findFault({ key, value, row }: Setting, format: EnvFormatName): string | undefined {
  if (!isShellName(key)) {
    return `the key ${describeKey(key)} in row ${row} is no shell name; ` +
      "use letters, digits and _, and no digit first";
  }
  const refusal = value.includes("\0")
    ? "no variable can hold a NUL; remove it"
    : ENV_FORMATS[format].refusal(key, value);
  return refusal &&
    `the value of ${nameIn(key)} in row ${row} cannot be written for ${format}: ${refusal}`;
}

/** What a file for `sh` holds rightly, but a likely reader of it would not get. */
function findRisk({ key, value }: Setting, options: EnvOptions): string | undefined {
  if (READ_ONLY_IN_BASH.test(key)) return `bash refuses to set ${key}; use another key`;
  if (options.mayBeReadAsDotenv && isMisreadByDotenv(value)) {
    return `${
      nameIn(key)
    } is quoted for a shell, and --env-file of Deno or Node, or dotenv, would ` +
      "misread it; give --for dotenv if one of them reads this file, or else --for sh";
  }
}

/** The whole file, so that a late error cannot leave its reader with half of it. */
export function renderEnv(
  { entries, settings, report }: SettingsSheet,
  options: EnvOptions,
): string {
  const format = ENV_FORMATS[options.format];
  const isShell = options.format === "sh";

  function renderComment(comment: string): string {
    return trim(comment.replaceAll("\0", " ")).split(LINE_BREAKS)
      .filter((line) => line !== "")
      .map((line) => `# ${format.comment(trim(line))}\n`)
      .join("");
  }

  function render(entry: Entry): string {
    if (entry.kind === "blank") return "\n";
    if (entry.kind === "comment") return renderComment(entry.comment) || "#\n";
    // Only a shell is sure to let the later of two assignments win.
    if (!isShell && settings.get(entry.key) !== entry) return "";
    const fault = findFault(entry, options.format);
    if (fault) throw report.error("invalid-variable", fault, entry);
    const risk = isShell && findRisk(entry, options);
    if (risk) report.notice(risk, entry);
    const prefix = isShell && options.export ? "export " : "";
    return `${renderComment(entry.comment)}${prefix}${entry.key}=${format.quote(entry.value)}\n`;
  }

  return (isShell && options.shebang ? "#!/bin/sh\n\n" : "") + entries.map(render).join("");
}
