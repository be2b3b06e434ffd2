import { reasonOf } from "../../internal/message.ts";
import { basename, dirname, join } from "../../internal/path.ts";
import { statIfPresent } from "../../internal/stat.ts";
import { MigrationError } from "../error.ts";

/** Makes a folder and its parents, and gives those that were not there, outermost first. */
function makeFolder(path: string): string[] {
  if (statIfPresent(path)) return [];
  const made = makeFolder(dirname(path));
  Deno.mkdirSync(path);
  return [...made, path];
}

/**
 * Makes all of these new files, or none. They are written under hidden names first, and then renamed
 * in order, so even a kill leaves no file cut short, and running again completes the set.
 */
export function writeAll(files: Map<string, string>): void {
  const hiddenPath = (path: string, index: number): string =>
    join(dirname(path), `.import.${Deno.pid}.${index}.tmp`);
  const made: string[] = [];
  let current = "";
  try {
    for (const [index, [path, text]] of [...files].entries()) {
      current = path;
      made.push(...makeFolder(dirname(path)), hiddenPath(path, index));
      Deno.writeTextFileSync(hiddenPath(path, index), text);
    }
    for (const [index, path] of [...files.keys()].entries()) {
      current = path;
      Deno.renameSync(hiddenPath(path, index), path);
      made.push(path);
    }
  } catch (cause) {
    for (const path of made.reverse()) if (statIfPresent(path)) Deno.removeSync(path);
    const problem = `cannot write ${basename(current)} in ${dirname(current)}: ` +
      `${reasonOf(cause)}; nothing was imported`;
    throw new MigrationError("invalid-option", problem, { cause });
  }
}
