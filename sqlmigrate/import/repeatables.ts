// Carries another tool's repeatable migrations over. They are known by name, so they get no header.
import { pathIn, REPEAT_SUFFIX } from "../migrations/folder.ts";
import type { SourceFolder } from "../takeover/source_folder.ts";
import type { SourceRepeatable } from "../takeover/source_tool.ts";
import { marksOf } from "./convert.ts";
import { plainName } from "./names.ts";

export interface ConvertedRepeatable extends SourceRepeatable {
  path: string;
  text: string;
}

export function convertRepeatables(
  repeatables: SourceRepeatable[],
  source: SourceFolder,
  folder: string,
): ConvertedRepeatable[] {
  const fileByName = new Map<string, string>();
  return repeatables.map(({ file, name: words, up }) => {
    const name = plainName(words) + REPEAT_SUFFIX;
    const first = fileByName.getOrInsert(name.toLowerCase(), file);
    if (first !== file) throw source.invalid(file, `would get the same name as ${first}`);
    // The text stays as it is, so that the other tool's checksum still fits it.
    const text = [...marksOf(up), up.pieces.join("")].join("\n");
    return { file, name, up, path: pathIn(folder, `${name}.sql`), text };
  });
}
