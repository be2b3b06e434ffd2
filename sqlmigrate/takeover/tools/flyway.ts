import { quoted } from "../../../internal/message.ts";
import { absolute } from "../../../internal/path.ts";
import { statIfPresent } from "../../../internal/stat.ts";
import { compareVersions } from "../../migrations/order.ts";
import type { Origin } from "../../migrations/origin.ts";
import { byVersion, plainNumber } from "../numbered_files.ts";
import { SourceFolder } from "../source_folder.ts";
import {
  FIT,
  historyOfVersions,
  type HistoryRecord,
  isTrue,
  type SourceHistory,
  type SourceMigration,
  type SourceProject,
  type SourceSql,
  type SourceTool,
} from "../source_tool.ts";

/** `V1.2__words.sql`, `U1_2__words.sql`, `B5.sql` or `V3__Words.java`, in any subfolder. */
const VERSIONED =
  /^(?:.*\/)?([VUB])(\d+(?:[._]\d+)*)(?:__([^/]*))?\.(sql|java|kt|scala|class|sh|bash|py|ps1|bat|cmd)$/;
/** `R__words.sql`, or a callback such as `afterMigrate__words.sql`. */
const REPEATING = /^(?:.*\/)?(?:(R)__|(?:before|after)[A-Z])[^/]*\.(?:sql|java|kt)$/;
/** `${name}` or `${flyway:user}` */
const PLACEHOLDER = /\$\{[\w.:-]+\}/;

interface VersionedFile {
  file: string;
  prefix: string;
  version: string;
  words: string;
}

/** `1.2` for `01_2_0`, since Flyway takes them for one version. */
function plainVersion(text: string): string {
  return text.split(/[._]/).map(plainNumber).join(".").replace(/(\.0)+$/, "");
}

function listVersioned(folder: SourceFolder, lead = ""): VersionedFile[] {
  return folder.matching(VERSIONED).map(([file, prefix, version, words = "migration"]) => ({
    file: lead + file,
    prefix: prefix!,
    version: plainVersion(version!),
    words,
  }));
}

/** Maven and Gradle keep Java migrations in a tree beside that of the SQL ones. */
function listCodeBeside({ path }: SourceFolder): VersionedFile[] {
  // `/app/src/main` and `/db/migration` in `/app/src/main/resources/db/migration`.
  const [, root, rest] = /^(.*[\\/]main)[\\/]resources([\\/].*)$/.exec(absolute(path)) ?? [];
  if (!rest) return [];
  const climb = rest.replace(/[\\/][^\\/]+/g, "../");
  return ["java", "kotlin", "scala"]
    .filter((language) => statIfPresent(`${root}/${language}`))
    .flatMap((language) =>
      listVersioned(new SourceFolder(`${root}/${language}`), `${climb}../${language}/`)
    )
    .filter(({ file }) => /__[^/]*\.(java|kt|scala)$/.test(file));
}

function readSql(folder: SourceFolder, file: string): SourceSql {
  if (!file.endsWith(".sql")) {
    const isJava = /\.(java|class)$/.test(file);
    return { pieces: [], obstacle: isJava ? "it is Java code" : "it is a program, and not SQL" };
  }
  const text = folder.text(file);
  const isSet = (setting: string): boolean =>
    folder.mentions(`${file}.conf`, new RegExp(`^\\s*${setting.replace("=", "\\s*=\\s*")}`, "m"));
  const sql: SourceSql = { pieces: [text], noTransaction: isSet("executeInTransaction=false") };
  const placeholder = !isSet("placeholderReplacement=false") && PLACEHOLDER.exec(text)?.[0];
  if (placeholder) sql.obstacle = `it has the placeholder ${quoted(placeholder)}`;
  if (isSet("shouldExecute=(?!\\s*true\\s*$)")) {
    sql.obstacle = "it runs only if shouldExecute holds";
  }
  return sql;
}

function read(folder: SourceFolder, imported: Set<string>): SourceProject {
  const own = listVersioned(folder);
  // A class may give itself another version than the one in its name.
  const { placed = [], unplaced = [] } = Object.groupBy(
    listCodeBeside(folder),
    (code) => own.some(({ version }) => version === code.version) ? "unplaced" : "placed",
  );
  const files = [...own, ...placed].sort(byVersion);
  const { V: versioned = [], U: undos = [], B: baselines = [] } = Object.groupBy(
    files,
    ({ prefix }) => prefix,
  );
  // On a new database, Flyway runs the newest baseline file in place of all that it covers. One
  // that comes after our first import is only a shortcut.
  const baseline = baselines.findLast(({ version }) =>
    imported.size === 0 || imported.has(`B${version}`)
  );
  const migrations: SourceMigration[] = versioned
    .filter(({ version }) => !baseline || compareVersions(version, baseline.version) > 0)
    .map(({ file, version, words }) => {
      const undo = undos.find((undo) => undo.version === version);
      const [up, down] = [readSql(folder, file), undo && readSql(folder, undo.file)];
      return { file, version, name: `${version}_${words}`, up, down };
    });
  const notices: string[] = [];
  if (baseline) {
    const { file, version, words } = baseline;
    const up = readSql(folder, file);
    migrations.unshift({ file, version: `B${version}`, name: `${version}_${words}`, up });
    notices.push(`${file} is a baseline, and takes the place of the versions up to ${version}`);
  }
  const unsupported = folder.matching(REPEATING).map(([file, isRepeatable]) => ({
    file,
    reason: `it is a ${isRepeatable ? "repeatable migration" : "callback"}, and ours run only ` +
      "once (put its SQL in a new migration whenever it changes)",
  }));
  for (const { file } of unplaced) {
    unsupported.push({ file, reason: "it is Java code, and its name has an SQL file's version" });
  }
  return { migrations, unsupported, notices };
}

function interpret(rows: HistoryRecord[], imported: Origin[]): SourceHistory {
  const versions = new Set<string>();
  const failed = new Set<string>();
  let baseline: string | undefined;
  for (const row of rows.toSorted((a, b) => Number(a.installed_rank) - Number(b.installed_rank))) {
    const { type = "", script, success } = row;
    const version = row.version && plainVersion(row.version);
    if (!isTrue(success)) failed.add(script!);
    else if (type === "DELETE") failed.delete(script!);
    if (!version) continue;
    if (type === "DELETE" || type.startsWith("UNDO")) versions.delete(version);
    else if (type.endsWith("BASELINE")) baseline = version;
    else versions.add(version);
  }

  const start = imported.find(({ version }) => version.startsWith("B"));
  const isAfter = (version: string, other: string | undefined): boolean =>
    other === undefined || compareVersions(version.replace("B", ""), other.replace("B", "")) > 0;
  const reached = [...versions, baseline ?? "0"].sort(compareVersions).at(-1)!;
  const { applied, unknown } = historyOfVersions(versions, imported);
  const history: SourceHistory = {
    applied: imported.filter((origin) =>
      origin === start || applied.includes(origin) || !isAfter(origin.version, baseline)
    ),
    presumed: imported.filter((origin) =>
      !applied.includes(origin) && !isAfter(origin.version, baseline)
    ),
    unknown: unknown.filter((version) => isAfter(version, start?.version)),
  };
  if (failed.size > 0) {
    history.fault = `${[...failed][0]} failed; undo it by hand, then run flyway repair`;
  } else if (start && isAfter(start.version, reached)) {
    history.fault = `it is at version ${reached}, before the baseline ${start.version}; ` +
      "let Flyway migrate this database first";
  }
  return history;
}

export const flyway: SourceTool = {
  name: "flyway",
  title: "Flyway",
  fit: (folder) =>
    folder.matching(VERSIONED).some(([, , , words]) => words !== undefined)
      ? FIT.certain
      : FIT.none,
  read,
  history: {
    table: "flyway_schema_history",
    columns: ["installed_rank", "version", "type", "script", "success"],
    definition:
      "installed_rank INTEGER PRIMARY KEY, version VARCHAR(50), description VARCHAR(200), " +
      "type VARCHAR(20), script TEXT, checksum INTEGER, success BOOLEAN",
    // That row only says that Flyway made the schema.
    where: "type <> 'SCHEMA'",
    interpret,
  },
};
