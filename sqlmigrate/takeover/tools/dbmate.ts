import { lineOf } from "../../../internal/message.ts";
import type { SourceFolder } from "../source_folder.ts";
import { FIT, historyOfVersions, type SourceSql, type SourceTool } from "../source_tool.ts";

/** `20260102030405_words.sql` */
const FILE = /^((\d+)[^/]*?)(?:\.up)?\.sql$/;
/** `-- migrate:up transaction:false` */
const MARKER = /^--[ \t]*migrate:(up|down)(?!\S)(.*)\r?\n?/gm;

/** A file may hold several pairs, and dbmate runs them from the top in both directions. */
function readHalves(folder: SourceFolder, file: string): { up: SourceSql; down?: SourceSql } {
  const text = folder.text(file);
  const markers = [...text.matchAll(MARKER)];
  if (markers[0]?.[1] !== "up") throw folder.invalid(file, 'it has to start with "-- migrate:up"');
  const heading = text.slice(0, markers[0].index);
  const stray = heading.search(/^[ \t]*(?!--)\S/m);
  if (stray >= 0) {
    throw folder.invalid(file, 'this stands before "-- migrate:up"', lineOf(text, stray));
  }
  const halves: Record<string, SourceSql> = {};
  for (const [index, { 0: line, 1: direction, 2: options, index: start }] of markers.entries()) {
    const half = halves[direction!] ??= { pieces: [] };
    const sql = text.slice(start + line.length, markers[index + 1]?.index);
    half.pieces.push(index === 0 ? heading + sql : sql);
    half.noTransaction ||= /\stransaction:false(?!\S)/.test(options!);
  }
  return { up: halves.up!, down: halves.down };
}

export const dbmate: SourceTool = {
  name: "dbmate",
  title: "dbmate",
  fit: (folder) =>
    folder.matching(FILE).some(([file]) => folder.mentions(file, /^--[ \t]*migrate:up\b/m))
      ? FIT.certain
      : FIT.none,
  read: (folder) => ({
    migrations: folder.matching(FILE).map(([file, name, version]) => ({
      file,
      name: name!,
      version: version!,
      ...readHalves(folder, file),
    })),
  }),
  history: {
    table: "schema_migrations",
    columns: ["version"],
    definition: "version VARCHAR(128) PRIMARY KEY",
    foreignColumn: "dirty",
    interpret: (rows, imported) => historyOfVersions(rows.map(({ version }) => version!), imported),
  },
};
