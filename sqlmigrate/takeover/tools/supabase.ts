import { absolute, basename, dirname } from "../../../internal/path.ts";
import { FIT, historyOfVersions, type SourceTool, wordsByVersion } from "../source_tool.ts";

/** `20260102030405_words.sql` */
const FILE = /^((\d+)_[^/]*)(?<!\.up|\.down)\.sql$/;

/** Supabase passes over a first file called `init` from before this time. */
function isObsoleteInit(file: string): boolean {
  return /^\d{14}_init\.sql$/.test(file) && file < "20211209000000";
}

export const supabase: SourceTool = {
  name: "supabase",
  title: "Supabase",
  fit(folder) {
    const files = folder.matching(FILE);
    if (files.length === 0) return FIT.none;
    if (basename(dirname(absolute(folder.path))) === "supabase") return FIT.certain;
    return files.some(([, , digits]) => digits!.length === 14) ? FIT.possible : FIT.none;
  },
  read: (folder) => ({
    migrations: folder.matching(FILE)
      .filter(([file], index) => index > 0 || !isObsoleteInit(file))
      .map(([file, name, version]) => ({
        file,
        name: name!,
        version: version!,
        up: { pieces: [folder.text(file)] },
      })),
    client: "psql",
  }),
  history: {
    table: "schema_migrations",
    schema: "supabase_migrations",
    columns: ["version"],
    definition: "version TEXT PRIMARY KEY, statements TEXT[], name TEXT",
    optionalColumns: ["name"],
    interpret: (rows, imported) => ({
      ...historyOfVersions(rows.map(({ version }) => version!), imported),
      words: wordsByVersion(rows, "name"),
    }),
  },
};
