// Keeps the log out of git. Every run rewrites it, and `git pull` aborts on a file that has changed.
import { basename, dirname, isAbsolute, join } from "../../internal/path.ts";
import { ifPresent } from "../../internal/stat.ts";
import type { Project } from "./settings.ts";

/** Adds the log to the `.gitignore` beside it. It gives that file's path, if it changed it. */
export function ignoreLog({ logFile, logSetting }: Project): string | undefined {
  if (isAbsolute(logSetting)) return undefined;
  const path = join(dirname(logFile), ".gitignore");
  const pattern = `/${basename(logFile).replace(/[\\*?[]/g, "\\$&")}`;
  const text = ifPresent(() => Deno.readTextFileSync(path)) ?? "";
  if (text.split(/\r?\n/).includes(pattern)) return undefined;
  const lineBreak = text === "" || text.endsWith("\n") ? "" : "\n";
  Deno.writeTextFileSync(path, `${lineBreak}${pattern}\n`, { append: true });
  return path;
}
