// What `import` has to know of another migration tool: its folder, and its history table.
import type { MigrationEntry } from "../migrations/folder.ts";
import type { Origin } from "../migrations/origin.ts";
import type { SourceFolder } from "./source_folder.ts";

/** One direction of a migration. */
export interface SourceSql {
  /** The pieces that the tool sends one by one. Each may lack its last semicolon. */
  pieces: string[];
  noTransaction?: boolean;
  /** Why it cannot run here as it is. */
  obstacle?: string;
}

export interface SourceMigration extends Pick<Origin, "version" | "aliases"> {
  /** Its file, within the folder. */
  file: string;
  /** Its name here, unless that would change the order. */
  name: string;
  up: SourceSql;
  down?: SourceSql;
}

export type SourceRepeatable = Pick<SourceMigration, "file" | "name" | "up">;

export interface SourceProject {
  /** In the order in which the tool applies them. */
  migrations: SourceMigration[];
  repeatables?: SourceRepeatable[];
  /** The files that have no counterpart here, and why. */
  unsupported?: { file: string; reason: string }[];
  notices?: string[];
  /** The `--sql-command` alias, if the folder names its database. */
  client?: string;
}

/** A row of a history table, with every value as text. SQL's null is `undefined`. */
export type HistoryRecord = Record<string, string | undefined>;

/** What a history table says of the imported migrations. */
export interface SourceHistory {
  applied: Origin[];
  /** Those of `applied` that it does not list, but that are below a version which it does. */
  presumed?: Origin[];
  /** The applied versions that none of them has. */
  unknown: string[];
  /** The words that it has for each version, where it keeps them. */
  words?: Map<string, string>;
  /** The versions that ran, and were then struck from it without being undone. */
  deleted?: string[];
  /** Where it keeps only the version that was reached: that, if none of them has it. */
  strayVersion?: string;
  /** Why the history cannot be trusted, and how to put it right. */
  fault?: string;
}

/** How well a folder fits a tool. The best fit wins, and a tie is a doubt. */
export const FIT = { none: 0, possible: 1, likely: 2, certain: 3 } as const;

export interface SourceTool {
  /** As `--from` takes it. */
  name: string;
  /** As it spells itself. */
  title: string;
  fit(folder: SourceFolder): number;
  /** `imported` holds the versions that an earlier run converted. */
  read(folder: SourceFolder, imported: Set<string>): SourceProject | Promise<SourceProject>;
  history: {
    table: string;
    /** On Postgres, the table's own schema. */
    schema?: string;
    /** The columns that we read. */
    columns: string[];
    /** Its columns in SQL, for migrations that expect the table to be there. */
    definition: string;
    /** The columns that we read if the table has them. */
    optionalColumns?: string[];
    /** A column which shows that a table of this name is another tool's. */
    foreignColumn?: string;
    /** An SQL condition that leaves out the rows which record no migration. */
    where?: string;
    interpret(rows: HistoryRecord[], imported: Origin[]): SourceHistory;
    /** Whether the tool last ran this repeatable migration as it is now. */
    hasRepeated?(rows: HistoryRecord[], entry: MigrationEntry): Promise<boolean>;
  };
}

export function isTrue(value: string | undefined): boolean {
  return /^(1|t|true)$/i.test(value ?? "");
}

/** The history in which exactly these versions are applied. */
export function historyOfVersions(versions: Iterable<string>, imported: Origin[]): SourceHistory {
  const applied = new Set(versions);
  return {
    applied: imported.filter(({ version }) => applied.has(version)),
    unknown: [...applied.difference(new Set(imported.map(({ version }) => version)))],
  };
}

/** The words of each version, from the rows that have any. */
export function wordsByVersion(rows: HistoryRecord[], column: string): Map<string, string> {
  return new Map(rows.filter((row) => row[column]).map((row) => [row.version!, row[column]!]));
}

/** Our client for a database as Prisma and Drizzle name it. */
export function clientOfProvider(provider: string | undefined): string | undefined {
  const clients: Record<string, string> = {
    pg: "psql",
    postgresql: "psql",
    postgres: "psql",
    cockroachdb: "psql",
    mysql: "mysql",
    singlestore: "mysql",
    sqlite: "sqlite",
    turso: "sqlite",
    mssql: "sqlcmd",
    sqlserver: "sqlcmd",
  };
  return provider && Object.hasOwn(clients, provider) ? clients[provider] : undefined;
}
