// Small projects in the forms of other migration tools, and their histories as those tools keep them.
import { importFolder } from "../../../sqlmigrate/import/import_folder.ts";
import type { Workspace } from "./workspace.ts";

/** The second step does harm if it runs twice, and the third shows that the rest ran. */
export const STEPS = [
  "CREATE TABLE prices (cents INTEGER);\nINSERT INTO prices VALUES (3);\n",
  "UPDATE prices SET cents = cents * 100;\n",
  "UPDATE prices SET cents = cents + 1;\n",
] as const;
const [MAKE, SCALE, ADD] = STEPS;
const SUBTRACT = "UPDATE prices SET cents = cents - 1;\n";

export interface OtherProject {
  files: Record<string, string>;
  /** What the tool's table holds once the first two steps are applied. */
  history: string[];
  /** Where the files go, if that is how the tool is told from another. */
  folder?: string;
}

export const OTHER_PROJECTS: Record<string, OtherProject> = {
  "dbmate": {
    files: {
      "001_make.sql": `-- migrate:up\n${MAKE}-- migrate:down\nDROP TABLE prices;\n`,
      "002_scale.sql": `--migrate:up transaction:false\n${SCALE}--migrate:down\n`,
      "003_add.sql": `-- migrate:up\n${ADD}-- migrate:down\n${SUBTRACT}`,
    },
    history: [
      "CREATE TABLE schema_migrations (version VARCHAR(128) PRIMARY KEY)",
      "INSERT INTO schema_migrations VALUES ('001'), ('002')",
    ],
  },
  "diesel": {
    files: {
      "2026-01-01-000000_make/up.sql": MAKE,
      "2026-01-02-000000-0000_scale/up.sql": SCALE,
      "2026-01-02-000000-0000_scale/metadata.toml": "run_in_transaction = false\n",
      "2026-01-03-000000_add/up.sql": ADD,
      "2026-01-03-000000_add/down.sql": SUBTRACT,
    },
    history: [
      "CREATE TABLE __diesel_schema_migrations (version VARCHAR(50) PRIMARY KEY)",
      "INSERT INTO __diesel_schema_migrations VALUES ('20260101000000'), ('202601020000000000')",
    ],
  },
  "drizzle": {
    files: {
      "20260101000000_make/migration.sql": MAKE.replace(";\n", "--> statement-breakpoint\n"),
      "20260101000000_make/snapshot.json": "{}",
      "20260102000000_scale/migration.sql": SCALE,
      "20260103000000_add/migration.sql": ADD,
    },
    history: [
      "CREATE TABLE drizzle.__drizzle_migrations (hash TEXT, created_at BIGINT, name TEXT)",
      // A row from before Drizzle 1.0, and one from after.
      "INSERT INTO drizzle.__drizzle_migrations VALUES ('a', 1767225600123, NULL), " +
      "('b', 1, '20260102000000_scale')",
    ],
  },
  "flyway": {
    files: {
      "V1__make.sql": MAKE,
      "later/V1_9__scale.sql": SCALE,
      "later/V1_9__scale.sql.conf": "executeInTransaction = false\n",
      "V1.10__add.sql": ADD,
      "U1.10__add.sql": SUBTRACT,
    },
    history: [
      "CREATE TABLE flyway_schema_history (installed_rank INTEGER, version VARCHAR(50), " +
      "type VARCHAR(20), script TEXT, success BOOLEAN)",
      "INSERT INTO flyway_schema_history VALUES (1, '1.0', 'BASELINE', 'b', TRUE), " +
      "(2, '1.9', 'SQL', 's', TRUE), (9, '1.10', 'SQL', 'a', TRUE), " +
      "(10, '1.10', 'UNDO_SQL', 'u', TRUE), (11, NULL, 'SQL', 'R__r.sql', TRUE)",
    ],
  },
  "golang-migrate": {
    files: {
      "2_make.up.sql": MAKE,
      "9_scale.up.sql": SCALE,
      "10_add.up.sql": ADD,
      "10_subtract.down.sql": SUBTRACT,
    },
    history: [
      "CREATE TABLE schema_migrations (version BIGINT PRIMARY KEY, dirty BOOLEAN)",
      "INSERT INTO schema_migrations VALUES (9, FALSE)",
    ],
  },
  "goose": {
    files: {
      "00001_make.sql": `-- +goose Up\n${MAKE}-- +goose Down\nDROP TABLE prices;\n`,
      "3_scale.sql": "-- +goose NO TRANSACTION\n-- +goose up\n-- +goose StatementBegin\n" +
        `${SCALE.replace(";", "")}-- +goose StatementEnd\nSELECT 1;\n`,
      "20260103000000_add.sql": `-- +goose Up\n${ADD}-- +goose Down\n${SUBTRACT}`,
    },
    history: [
      "CREATE TABLE goose_db_version (id INTEGER, version_id BIGINT, is_applied BOOLEAN)",
      "INSERT INTO goose_db_version VALUES (1, 0, TRUE), (2, 1, TRUE), (3, 3, TRUE), " +
      "(10, 20260103000000, FALSE), (9, 20260103000000, TRUE)",
    ],
  },
  "prisma": {
    files: {
      "0_init/migration.sql": MAKE,
      "20260102000000_scale/migration.sql": SCALE,
      "20260103000000_add/migration.sql": ADD,
    },
    history: [
      "CREATE TABLE _prisma_migrations (migration_name TEXT, finished_at DATE, rolled_back_at DATE)",
      "INSERT INTO _prisma_migrations VALUES ('0_init', '2026-01-01', NULL), " +
      "('20260102000000_scale', NULL, '2026-01-02'), ('20260102000000_scale', '2026-01-02', NULL), " +
      "('20260103000000_add', NULL, '2026-01-03')",
    ],
  },
  "sqlx": {
    files: {
      "1_make.sql": MAKE,
      "9007199254740993_scale.sql": `-- no-transaction\n${SCALE}`,
      "9007199254740994_add.up.sql": ADD,
      "9007199254740994_add.down.sql": SUBTRACT,
    },
    history: [
      "CREATE TABLE _sqlx_migrations (version BIGINT PRIMARY KEY, success BOOLEAN)",
      "INSERT INTO _sqlx_migrations VALUES (1, TRUE), (9007199254740993, TRUE)",
    ],
  },
  "supabase": {
    folder: "supabase/migrations",
    files: {
      "20260101000000_make.sql": MAKE,
      "20260102000000_scale.sql": SCALE,
      "20260103000000_add.sql": ADD,
    },
    history: [
      "CREATE TABLE supabase_migrations.schema_migrations (version TEXT PRIMARY KEY)",
      "INSERT INTO supabase_migrations.schema_migrations VALUES ('20260101000000'), " +
      "('20260102000000')",
    ],
  },
};

/** Writes another tool's files, and imports them. It gives the names added, and the notices. */
export async function importFiles(
  w: Workspace,
  { files, folder = "old" }: Pick<OtherProject, "files" | "folder">,
  options: { from?: string; table?: string; partial?: boolean } = {},
): Promise<{ tool: string; added: string[]; notices: string[] }> {
  for (const [file, text] of Object.entries(files)) w.write(`${folder}/${file}`, text);
  const notices: string[] = [];
  const { tool, added } = await importFolder({
    source: `${w.path}/${folder}`,
    folder: w.folder,
    settings: {},
    onNotice: (message) => notices.push(message),
    ...options,
  });
  return { tool: tool.name, added, notices };
}

/** Makes the database what the tool leaves after the first two steps. */
export async function applyAsOtherTool(w: Workspace, { history }: OtherProject): Promise<void> {
  const schema = /CREATE TABLE (\w+)\./.exec(history[0]!)?.[1];
  if (schema && w.kind === "postgres") await w.rows(`CREATE SCHEMA ${schema}`);
  for (const sql of [...`${MAKE}${SCALE}`.trim().split("\n"), ...history]) {
    await w.rows(schema && w.kind !== "postgres" ? sql.replace(`${schema}.`, "") : sql);
  }
}
