import { compareNames } from "../../migrations/order.ts";
import type { SourceFolder } from "../source_folder.ts";
import {
  clientOfProvider,
  FIT,
  historyOfVersions,
  type SourceProject,
  type SourceTool,
} from "../source_tool.ts";
import { wordsOf } from "../words.ts";

/** `20260102030405_words/migration.sql` */
const FILE = /^([^/]+)\/migration\.sql$/;
const LOCK_FILE = "migration_lock.toml";
/** `provider = "postgresql"` */
const PROVIDER = /^provider\s*=\s*"(\w+)"/m;

/** Elsewhere that path would make a new database, and the real one would never be migrated. */
const RELATIVE_PATH = "Prisma before 7 reads file:./dev.db from the folder of schema.prisma, and " +
  "sql-migrate from the working directory; for such a URL, set SQLITE_PATH, as in prisma/dev.db";

function read(folder: SourceFolder, imported: Set<string>): SourceProject {
  const migrations = folder.matching(FILE).map(([file, name]) => {
    // Prisma has no down files, but its manual suggests keeping one here.
    const down = `${name}/down.sql`;
    return {
      file,
      name: name!,
      version: name!,
      up: { pieces: [folder.text(file)] },
      down: folder.has(down) ? { pieces: [folder.text(down)] } : undefined,
    };
  }).sort((a, b) => compareNames(a.name, b.name));
  const client = folder.has(LOCK_FILE)
    ? clientOfProvider(PROVIDER.exec(folder.text(LOCK_FILE))?.[1])
    : undefined;
  const notices = client === "sqlite" && imported.size === 0 ? [RELATIVE_PATH] : [];
  return { migrations, client, notices };
}

export const prisma: SourceTool = {
  name: "prisma",
  title: "Prisma",
  fit(folder) {
    if (folder.matching(FILE).length === 0) return FIT.none;
    return folder.has(LOCK_FILE) ? FIT.certain : FIT.likely;
  },
  read,
  history: {
    table: "_prisma_migrations",
    columns: ["migration_name", "finished_at"],
    definition: "id VARCHAR(36) PRIMARY KEY, checksum VARCHAR(64), migration_name VARCHAR(255), " +
      "finished_at TIMESTAMP NULL, rolled_back_at TIMESTAMP NULL",
    // A migration that was rolled back and tried again has a row for each try.
    where: "rolled_back_at IS NULL",
    interpret(rows, imported) {
      const failed = rows.find(({ finished_at }) => finished_at === undefined);
      const history = historyOfVersions(
        rows.map(({ migration_name }) => migration_name!),
        imported,
      );
      // The version is the whole name, so only one that has no file can have been renumbered.
      const named = history.unknown.filter(wordsOf);
      return {
        ...history,
        words: new Map(named.map((version) => [version, wordsOf(version)])),
        fault: failed && `${failed.migration_name} failed; finish or undo it by hand, then run ` +
            "prisma migrate resolve with --applied or --rolled-back",
      };
    },
  },
};
