// The tools that `import` knows, and which of them a folder belongs to.
import { MigrationError } from "../error.ts";
import type { SourceFolder } from "./source_folder.ts";
import { FIT, type SourceTool } from "./source_tool.ts";
import { dbmate } from "./tools/dbmate.ts";
import { diesel } from "./tools/diesel.ts";
import { drizzle } from "./tools/drizzle.ts";
import { flyway } from "./tools/flyway.ts";
import { golangMigrate } from "./tools/golang_migrate.ts";
import { goose } from "./tools/goose.ts";
import { prisma } from "./tools/prisma.ts";
import { sqlx } from "./tools/sqlx.ts";
import { supabase } from "./tools/supabase.ts";

export const SOURCE_TOOLS: SourceTool[] = [
  dbmate,
  diesel,
  drizzle,
  flyway,
  golangMigrate,
  goose,
  prisma,
  sqlx,
  supabase,
];

export function toolNamed(name: string): SourceTool {
  const tool = SOURCE_TOOLS.find((tool) => tool.name === name);
  if (tool) return tool;
  const problem = `this release cannot read the history of ${name}; upgrade sql-migrate`;
  throw new MigrationError("unsupported", problem);
}

function noToolFits(folder: SourceFolder): MigrationError {
  // `db/migrations` in `db/migrations/1_a.sql` or `db/migrations/1_a/up.sql`.
  const inner = folder.matching(/^(.*?)\/(?:[^/]+\/(?:up|migration)|\d[^/]*)\.sql$/)[0]?.[1];
  const problem = inner
    ? `${folder.path} has no migrations of its own; did you mean ${folder.pathOf(inner)}?`
    : `${folder.path} has no migrations of ${SOURCE_TOOLS.map(({ title }) => title).join(", ")}`;
  return new MigrationError("not-found", problem);
}

export function detectTool(folder: SourceFolder, notify: (message: string) => void): SourceTool {
  const fits = Map.groupBy(SOURCE_TOOLS, (tool) => tool.fit(folder));
  const best = Math.max(...fits.keys());
  if (best === FIT.none) throw noToolFits(folder);
  const tools = fits.get(best)!;
  if (tools.length > 1) {
    const choices = tools.map(({ name }) => `--from ${name}`).join(" or ");
    const problem = `${folder.path} could be the folder of several tools; say ${choices}`;
    throw new MigrationError("invalid-option", problem);
  }
  if (best < FIT.certain) {
    notify(`took ${folder.path} for the folder of ${tools[0]!.title}; --from names another tool`);
  }
  return tools[0]!;
}
