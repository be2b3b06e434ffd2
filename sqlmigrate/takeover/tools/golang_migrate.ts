import { compareVersions } from "../../migrations/order.ts";
import { readNumberedPairs } from "../numbered_files.ts";
import { FIT, isTrue, type SourceTool } from "../source_tool.ts";

/** `1_words.up.sql`. golang-migrate takes any extension. */
const FILE = /^((\d+)_[^/]*)\.(up|down)\.\w+$/;

export const golangMigrate: SourceTool = {
  name: "golang-migrate",
  title: "golang-migrate",
  fit: (folder) => folder.matching(FILE).length > 0 ? FIT.likely : FIT.none,
  read: (folder) => ({
    migrations: readNumberedPairs(
      folder,
      FILE,
      (file) =>
        /\.(p|pg|my)?sql$/i.test(file)
          ? { pieces: [folder.text(file)] }
          : { pieces: [], obstacle: "it is not an SQL file" },
    ),
  }),
  history: {
    table: "schema_migrations",
    columns: ["version", "dirty"],
    definition: "version BIGINT PRIMARY KEY, dirty BOOLEAN NOT NULL",
    // The table has one row, with the version that the database has reached.
    interpret(rows, imported) {
      const { version: reached = "0", dirty } = rows[0]!;
      const hasFile = imported.some(({ version }) => version === reached);
      const history = {
        applied: imported.filter(({ version }) => compareVersions(version, reached) <= 0),
        presumed: imported.filter(({ version }) => compareVersions(version, reached) < 0),
        unknown: hasFile ? [] : [reached],
        strayVersion: hasFile ? undefined : reached,
      };
      if (rows.length > 1) {
        return { ...history, fault: "it has several rows; keep the one that is true" };
      }
      if (!isTrue(dirty)) return history;
      const fault = `version ${reached} is dirty; finish or undo it by hand, then run ` +
        "migrate force with the version that the database has";
      return { ...history, fault };
    },
  },
};
