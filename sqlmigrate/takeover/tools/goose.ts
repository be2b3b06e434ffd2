import { quoted } from "../../../internal/message.ts";
import { byVersion, plainNumber } from "../numbered_files.ts";
import type { SourceFolder } from "../source_folder.ts";
import { FIT, historyOfVersions, isTrue, type SourceSql, type SourceTool } from "../source_tool.ts";

/** `00001_words.sql` or `00002_words.go`, but not `00002_words_test.go`. */
const FILE = /^((\d+)_[^/]*?)(?:(?:\.up)?\.sql|(?<!_test)\.(go))$/;
/** `-- +goose StatementBegin` */
const ANNOTATION = /^[ \t]*--[ \t]*\+goose[ \t]+(.*\S)/;
/** `${NAME}` or `$NAME` */
const VARIABLE = /\$\{[^}]*\}|\$[A-Za-z_]\w*|\$\$/;

function readHalves(folder: SourceFolder, file: string): { up: SourceSql; down?: SourceSql } {
  const up: SourceSql = { pieces: [""] };
  let down: SourceSql | undefined;
  let hasStarted = false;
  let noTransaction = false;
  let substitutes = false;
  for (const [index, line] of folder.text(file).split(/(?<=\n)/).entries()) {
    const half = down ?? up;
    const annotation = ANNOTATION.exec(line)?.[1]?.toLowerCase();
    if (annotation === undefined) {
      const isSql = !/^\s*(--|$)/.test(line);
      if (isSql && !hasStarted) {
        throw folder.invalid(file, 'this stands before "-- +goose Up"', index + 1);
      }
      const variable = isSql && substitutes && VARIABLE.exec(line)?.[0];
      if (variable) half.obstacle ??= `goose substitutes ${quoted(variable)} (ENVSUB)`;
      half.pieces[half.pieces.length - 1] += line;
    } else if (annotation === "up" && !hasStarted) hasStarted = true;
    else if (annotation === "down" && hasStarted && !down) down = { pieces: [""] };
    else if (/^statement(begin|end)$/.test(annotation)) half.pieces.push("");
    else if (annotation === "no transaction") noTransaction = true;
    else if (/^envsub (on|off)$/.test(annotation)) substitutes = annotation.endsWith("on");
    else throw folder.invalid(file, `goose would not take ${quoted(line.trim())} here`, index + 1);
  }
  if (!hasStarted) throw folder.invalid(file, 'it has no "-- +goose Up"');
  return { up: { ...up, noTransaction }, down: down && { ...down, noTransaction } };
}

export const goose: SourceTool = {
  name: "goose",
  title: "goose",
  fit: (folder) =>
    folder.matching(FILE).some(([file, , , go]) =>
        folder.mentions(file, go ? /\bgoose\.Add/ : /^[ \t]*--[ \t]*\+goose[ \t]+up\b/im)
      )
      ? FIT.certain
      : FIT.none,
  read: (folder) => ({
    migrations: folder.matching(FILE).map(([file, name, digits, go]) => ({
      file,
      name: name!,
      version: plainNumber(digits!),
      ...go ? { up: { pieces: [], obstacle: "it is Go code" } } : readHalves(folder, file),
    })).sort(byVersion),
  }),
  history: {
    table: "goose_db_version",
    columns: ["id", "version_id", "is_applied"],
    definition: "id INTEGER, version_id BIGINT, is_applied BOOLEAN, tstamp TIMESTAMP NULL",
    // goose puts a row for version 0 in a new table.
    where: "version_id > 0",
    interpret(rows, imported) {
      // Older releases add a row to undo a version, so its last row decides.
      const inOrder = rows.toSorted((a, b) => Number(a.id) - Number(b.id));
      const lastRows = new Map(inOrder.map((row) => [row.version_id!, row]));
      const applied = [...lastRows.values()].filter(({ is_applied }) => isTrue(is_applied));
      return historyOfVersions(applied.map(({ version_id }) => version_id!), imported);
    },
  },
};
