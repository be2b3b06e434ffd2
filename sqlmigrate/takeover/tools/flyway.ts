import { quoted } from "../../../internal/message.ts";
import { absolute } from "../../../internal/path.ts";
import { statIfPresent } from "../../../internal/stat.ts";
import { compareVersions } from "../../migrations/order.ts";
import { byVersion } from "../numbered_files.ts";
import { SourceFolder } from "../source_folder.ts";
import {
  FIT,
  type SourceMigration,
  type SourceProject,
  type SourceSql,
  type SourceTool,
} from "../source_tool.ts";
import { hasRepeated, interpret, plainVersion } from "./flyway_history.ts";

/** `V1.2__words.sql`, `U1_2__words.sql`, `B5.sql` or `V3__Words.java`, in any subfolder. */
const VERSIONED =
  /^(?:.*\/)?([VUB])(\d+(?:[._]\d+)*)(?:__([^/]*))?\.(sql|java|kt|scala|class|sh|bash|py|ps1|bat|cmd)$/;
/** `R__words.sql` */
const REPEATABLE = /^(?:.*\/)?R__([^/]+)\.(?:sql|java|kt)$/;
/** `afterMigrate.sql` or `beforeEachMigrate__words.sql` */
const CALLBACK = /^(?:.*\/)?(?:before|after)[A-Z][^/]*\.(?:sql|java|kt)$/;
/** `${name}` or `${flyway:user}` */
const PLACEHOLDER = /\$\{[\w.:-]+\}/;

interface VersionedFile {
  file: string;
  prefix: string;
  version: string;
  words: string;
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
  const repeatables = folder.matching(REPEATABLE)
    .map(([file, words]) => ({ file, name: words!, up: readSql(folder, file) }));
  const unsupported = folder.matching(CALLBACK).map(([file]) => ({
    file,
    reason: "it is a callback (put its SQL in a migration, or in a NAME.repeat.sql)",
  }));
  for (const { file } of unplaced) {
    unsupported.push({ file, reason: "it is Java code, and its name has an SQL file's version" });
  }
  return { migrations, repeatables, unsupported, notices };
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
    optionalColumns: ["description", "checksum"],
    interpret,
    hasRepeated,
  },
};
