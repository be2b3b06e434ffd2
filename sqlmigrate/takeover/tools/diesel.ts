import { compareNames } from "../../migrations/order.ts";
import { FIT, historyOfVersions, type SourceTool } from "../source_tool.ts";

/** `2026-01-02-030405_words/up.sql` */
const FILE = /^(([^/_]+)[^/]*)\/up\.sql$/;

export const diesel: SourceTool = {
  name: "diesel",
  title: "diesel",
  fit: (folder) => folder.matching(FILE).length > 0 ? FIT.certain : FIT.none,
  read: (folder) => ({
    migrations: folder.matching(FILE).map(([file, name, date]) => {
      const [down, metadata] = [`${name}/down.sql`, `${name}/metadata.toml`];
      // To diesel, a metadata file without the setting also means no transaction.
      const noTransaction = folder.has(metadata) &&
        !folder.mentions(metadata, /^\s*run_in_transaction\s*=\s*true/m);
      return {
        file,
        name: name!,
        version: date!.replaceAll("-", ""),
        up: { pieces: [folder.text(file)], noTransaction },
        down: folder.has(down) ? { pieces: [folder.text(down)], noTransaction } : undefined,
      };
    }).sort((a, b) => compareNames(a.version, b.version)),
  }),
  history: {
    table: "__diesel_schema_migrations",
    columns: ["version"],
    definition: "version VARCHAR(50) PRIMARY KEY, run_on TIMESTAMP NULL",
    interpret: (rows, imported) => historyOfVersions(rows.map(({ version }) => version!), imported),
  },
};
