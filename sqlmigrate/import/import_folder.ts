// Converts another tool's folder into one of ours: all that is new in it, or nothing.
import { absolute, basename, dirname, join } from "../../internal/path.ts";
import { ifPresent, statIfPresent } from "../../internal/stat.ts";
import { clientOf } from "../databases/clients.ts";
import { MigrationError } from "../error.ts";
import { loadMigrations, pathIn, rowOf } from "../migrations/folder.ts";
import { readOrigins } from "../migrations/origin.ts";
import { someOf } from "../migrations/other_tools.ts";
import { scaffoldOf, type WantedSettings } from "../project/scaffold.ts";
import { readSqlFile } from "../sql/sql_file.ts";
import { historyTableOf } from "../takeover/other_histories.ts";
import { SourceFolder } from "../takeover/source_folder.ts";
import type { SourceMigration, SourceProject, SourceTool } from "../takeover/source_tool.ts";
import { detectTool, toolNamed } from "../takeover/source_tools.ts";
import { convert, newRow, provideHistoryTable } from "./convert.ts";
import { checkEarlier, type Imported, type IsUnchanged } from "./earlier.ts";
import { guessClient } from "./guess_client.ts";
import { assignNames } from "./names.ts";
import { convertRepeatables } from "./repeatables.ts";
import { writeAll } from "./write_all.ts";

export interface ImportOptions {
  source: string;
  /** Our folder, which need not exist. */
  folder: string;
  settings: WantedSettings;
  /** The tool's name, if it is not to be detected. */
  from?: string;
  /** The tool's history table, if it is not the usual one. */
  table?: string;
  /** Whether to go on without what cannot be converted. */
  partial?: boolean;
  onNotice(message: string): void;
}

export interface ImportResult {
  tool: SourceTool;
  /** The names of the migrations that were added. */
  added: string[];
  /** The database that a new folder was set up for. */
  dialect?: string;
}

/** The path with links resolved, as far as it exists. */
function realPath(path: string): string {
  return ifPresent(() => Deno.realPathSync(path)) ?? join(realPath(dirname(path)), basename(path));
}

function refuseOverlap({ source, folder }: ImportOptions): void {
  const [from, to] = [source, folder].map((path) => join(realPath(absolute(path)), "/"));
  if (!to!.startsWith(from!)) return;
  const problem = `import never changes ${source}, so it cannot write to ${folder}; ` +
    "choose another folder with -d DIR, or move the old one away";
  throw new MigrationError("invalid-option", problem);
}

function chooseTool(source: SourceFolder, earlier: Imported[], options: ImportOptions): SourceTool {
  const before = earlier[0]?.origin.tool;
  const name = options.from ?? before;
  if (before !== undefined && name !== before) {
    const problem = `${options.folder} was imported from ${before}, and a folder has one source; ` +
      "delete the imported files, or choose another folder with -d DIR";
    throw new MigrationError("invalid-option", problem);
  }
  return name === undefined ? detectTool(source, options.onNotice) : toolNamed(name);
}

function chooseTable(earlier: Imported[], { table, folder }: ImportOptions): string | undefined {
  const [first] = earlier;
  if (!first || table === undefined || table === first.origin.table) {
    return table ?? first?.origin.table;
  }
  const problem = `${folder} was imported with another history table; ` +
    "delete the imported files, and import again";
  throw new MigrationError("invalid-option", problem);
}

function refuseTwins(source: SourceFolder, migrations: SourceMigration[]): void {
  for (const [first, second] of Map.groupBy(migrations, ({ version }) => version).values()) {
    if (second) throw source.invalid(second.file, `has the same version as ${first!.file}`);
  }
}

/** Refuses what cannot be converted, or with `partial` says what became of it. */
function reportObstacles(
  fresh: Pick<SourceMigration, "file" | "up" | "down">[],
  { unsupported = [] }: SourceProject,
  { partial, onNotice }: ImportOptions,
): void {
  const unported = fresh.flatMap(({ file, up, down }) => {
    const reason = up.obstacle ?? (down?.obstacle && `in its down half, ${down.obstacle}`);
    return reason ? [{ file, reason }] : [];
  });
  const count = unported.length + unsupported.length;
  if (count === 0) return;
  if (!partial) {
    for (const { file, reason } of [...unported, ...unsupported]) onNotice(`${file}: ${reason}`);
    const problem = `${count} of the files cannot carry over, so nothing was imported; ` +
      "--partial imports the rest, and marks what has to be ported by hand";
    throw new MigrationError("unsupported", problem);
  }
  for (const { file, reason } of unported) {
    onNotice(`${file} has to be ported by hand before it can run: ${reason}`);
  }
  for (const { file, reason } of unsupported) onNotice(`${file} is left out: ${reason}`);
}

function warnOfSource(
  source: SourceFolder,
  { migrations, unsupported = [], notices = [] }: SourceProject,
  { title }: SourceTool,
  { onNotice }: ImportOptions,
): void {
  for (const notice of notices) onNotice(notice);
  const known = new Set([...migrations, ...unsupported].map(({ file }) => file));
  const strays = source.files.filter((file) =>
    /\.sql$/i.test(file) && !known.has(file) && !source.wasTaken(file)
  );
  if (strays.length === 0) return;
  onNotice(`left out ${someOf(strays)}, which ${title} would not run on a new database`);
}

/** Without what a checkout may change. */
function isSameSql(a: string, b: string): boolean {
  return a.replaceAll("\r", "") === b.replaceAll("\r", "");
}

/** A file that had to be ported differs on purpose. */
function warnOfChange(
  { file, up }: Pick<SourceMigration, "file" | "up">,
  path: string,
  { onNotice }: ImportOptions,
): void {
  if (!up.obstacle) onNotice(`${path} differs from ${file} by now, and is left as it is`);
}

export async function importFolder(options: ImportOptions): Promise<ImportResult> {
  const { folder, settings, onNotice } = options;
  const source = new SourceFolder(options.source);
  refuseOverlap(options);
  const entries = statIfPresent(folder) ? loadMigrations(folder) : [];
  const earlier = [...readOrigins(entries)].map(([entry, origin]) => ({ entry, origin }));
  const imported = new Map(earlier.map((one) => [one.origin.version, one]));

  const tool = chooseTool(source, earlier, options);
  const table = chooseTable(earlier, options);
  const project = await tool.read(source, new Set(imported.keys()));
  const { migrations } = project;
  if (migrations.length === 0) {
    throw new MigrationError("not-found", `${source.path} has no migrations of ${tool.title}`);
  }
  refuseTwins(source, migrations);
  const fresh = migrations.filter(({ version }) => !imported.has(version));
  const repeatables = convertRepeatables(project.repeatables ?? [], source, folder);

  const client = project.client ??
    (settings.command || entries.length > 0 ? undefined : guessClient(migrations));
  const scaffold = scaffoldOf(folder, settings, client);
  const { dialect } = clientOf(scaffold.command);
  const history = historyTableOf({ tool: tool.name, table }, dialect);
  const needsTable = provideHistoryTable(migrations, history);
  const isUnchanged: IsUnchanged = (migration, { entry, origin }) =>
    isSameSql(convert(migration, origin, rowOf(entry), dialect).up, entry.up.text);
  const goneNotice = checkEarlier(earlier, migrations, options, isUnchanged);
  if (goneNotice) onNotice(goneNotice);
  reportObstacles(
    [...fresh, ...repeatables.filter(({ path }) => !statIfPresent(path))],
    project,
    options,
  );
  warnOfSource(source, project, tool, options);
  if (needsTable && fresh.includes(needsTable)) {
    onNotice(
      `${needsTable.file} refers to ${history.name}, so it now makes that table, ` +
        "empty, in a database that lacks it",
    );
  }
  const files = new Map([...scaffold.files].filter(([path]) => !statIfPresent(path)));
  const takenNames = new Map(earlier.map(({ entry, origin }) => [origin.version, entry.name]));
  const names = assignNames(migrations, takenNames);
  const ids = new Set(entries.map(({ id }) => id));
  const added: string[] = [];
  for (const [index, migration] of migrations.entries()) {
    const { file, version, aliases } = migration;
    const before = imported.get(version);
    if (before) {
      if (!isUnchanged(migration, before)) warnOfChange(migration, before.entry.up.path, options);
      continue;
    }
    const name = names[index]!;
    const path = pathIn(folder, name);
    if (entries.some((entry) => entry.name.toLowerCase() === name.toLowerCase())) {
      throw source.invalid(file, `would replace ${path}.up.sql; rename or delete that first`);
    }
    const origin = { tool: tool.name, version, aliases, table };
    const row = newRow(name, migration, ids);
    ids.add(row.id);
    const { up, down } = convert(migration, origin, row, dialect);
    // The up file is what counts as imported, so it comes second.
    if (down !== undefined) files.set(`${path}.down.sql`, down);
    files.set(`${path}.up.sql`, up);
    added.push(name);
  }
  for (const repeatable of repeatables) {
    const { name, path, text } = repeatable;
    if (!statIfPresent(path)) {
      files.set(path, text);
      added.push(name);
    } else if (!isSameSql(text, readSqlFile(path).text)) warnOfChange(repeatable, path, options);
  }
  writeAll(files);
  if (scaffold.isNew && !settings.command && !client) {
    onNotice(
      `nothing tells which database ${source.path} is for; if it is not Postgres, ` +
        `delete ${folder}, and import again with --sql-command CLIENT`,
    );
  }
  return { tool, added, dialect: scaffold.isNew ? dialect.name : undefined };
}
