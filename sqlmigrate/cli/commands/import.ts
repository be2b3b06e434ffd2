import { oneOf, UsageError } from "../../../internal/cli/flags.ts";
import { quoted } from "../../../internal/message.ts";
import { say } from "../../../internal/output.ts";
import { TABLE_NAME } from "../../migrations/origin.ts";
import { ignoreLog } from "../../project/ignore_log.ts";
import { commandLine, readProject } from "../../project/settings.ts";
import { defineCommand } from "../command.ts";
import { notify } from "../report.ts";
import { SETTINGS_FLAGS, settingsOf } from "./init.ts";

const TOOLS = [
  "dbmate",
  "diesel",
  "drizzle",
  "flyway",
  "golang-migrate",
  "goose",
  "prisma",
  "sqlx",
  "supabase",
] as const;

export const importCommand = defineCommand({
  name: "sql-migrate import",
  usage: "[options] FOLDER",
  about: "Converts the migrations of dbmate, goose, Flyway, Prisma or another tool.",
  flags: {
    from: { value: "TOOL", help: TOOLS.join(", "), choices: TOOLS },
    table: { value: "NAME", help: "that tool's history table, if it was told to use another" },
    partial: { help: "go on without what cannot be converted, such as Go code" },
    ...SETTINGS_FLAGS,
  },
  examples: [
    "sql-migrate import db/migrations",
    "sql-migrate import migrations --from sqlx --sql-command sqlite",
  ],
  maxOperands: 1,
  async run({ folder, flags, flags: { from, table, partial }, operands: [source] }) {
    if (!source) throw new UsageError("import needs the other tool's migrations folder");
    if (table !== undefined && !TABLE_NAME.test(table)) {
      throw new UsageError(`--table takes NAME or SCHEMA.NAME, not ${quoted(table)}`);
    }
    const { importFolder } = await import("../../import/import_folder.ts");
    const { tool, added, dialect } = await importFolder({
      source,
      folder,
      settings: settingsOf(flags),
      from: from === undefined ? undefined : oneOf("--from", from, TOOLS),
      table,
      partial,
      onNotice: notify,
    });
    if (dialect) ignoreLog(readProject(folder));
    if (added.length === 0) return say(`Nothing new in ${source}`);
    const count = added.length === 1 ? "1 migration" : `${added.length} migrations`;
    say(`Imported ${count} of ${tool.title} into ${folder}${dialect ? `, for ${dialect}` : ""}`);
    const [look, apply] = ["status --live", "up --apply"].map((command) =>
      commandLine({ folder }, command)
    );
    say(`Next, check with: ${look}\nThen run: ${apply}`);
  },
});
