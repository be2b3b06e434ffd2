import { readNumberedPairs } from "../numbered_files.ts";
import { FIT, historyOfVersions, isTrue, type SourceTool, wordsByVersion } from "../source_tool.ts";

/** `1_words.sql`, `1_words.up.sql` or `1_words.down.sql` */
const FILE = /^((\d+)_[^/]*?)(?:\.(up|down))?\.sql$/;
const NO_TRANSACTION = /^-- no-transaction.*\r?\n?/;

export const sqlx: SourceTool = {
  name: "sqlx",
  title: "sqlx",
  fit(folder) {
    const files = folder.matching(FILE);
    if (files.length === 0) return FIT.none;
    // Its files look like those of golang-migrate or Supabase, and any clearer sign outranks these.
    const hasSign = folder.nearest("Cargo.toml", "go.mod") === "Cargo.toml" ||
      files.some(([file]) => folder.mentions(file, NO_TRANSACTION));
    return hasSign ? FIT.likely + 0.5 : FIT.possible;
  },
  read: (folder) => ({
    migrations: readNumberedPairs(folder, FILE, (file) => {
      const text = folder.text(file);
      return {
        pieces: [text.replace(NO_TRANSACTION, "")],
        noTransaction: NO_TRANSACTION.test(text),
      };
    }),
  }),
  history: {
    table: "_sqlx_migrations",
    columns: ["version", "success"],
    definition: "version BIGINT PRIMARY KEY, description TEXT, success BOOLEAN",
    optionalColumns: ["description"],
    interpret(rows, imported) {
      const failed = rows.find(({ success }) => !isTrue(success));
      return {
        ...historyOfVersions(rows.map(({ version }) => version!), imported),
        words: wordsByVersion(rows, "description"),
        fault: failed && `version ${failed.version} is half applied; ` +
            "undo it by hand, then delete its row",
      };
    },
  },
};
