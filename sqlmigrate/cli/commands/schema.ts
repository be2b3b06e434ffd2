import { print, say, writeAllSync } from "../../../internal/output.ts";
import { shellWord } from "../../../internal/shell_quote.ts";
import { commandLine, readProject } from "../../project/settings.ts";
import { schemaDifference } from "../../sql/schema_difference.ts";
import { readSqlFile } from "../../sql/sql_file.ts";
import { defineCommand } from "../command.ts";
import { CONNECTION_FLAGS, optionsOf } from "../connection.ts";
import { notify } from "../report.ts";

export const schema = defineCommand({
  name: "sql-migrate schema",
  usage: "[options]",
  about: "Prints the database's schema, or checks it against a file.",
  flags: {
    check: { value: "FILE", help: "show how the schema differs from FILE, and then exit with 1" },
    ...CONNECTION_FLAGS,
  },
  examples: ["sql-migrate schema > sql/schema.sql", "sql-migrate schema --check sql/schema.sql"],
  maxOperands: 0,
  async run({ folder, flags, flags: { check: file } }) {
    const project = readProject(folder);
    const expected = file === undefined ? undefined : readSqlFile(file);
    const { dumpSchema } = await import("../../direct/dump_schema.ts");
    const actual = await dumpSchema(optionsOf(project, flags));
    if (!expected) return writeAllSync(Deno.stdout, actual);

    const { path, text } = expected;
    const changes = schemaDifference(text, actual, project.client.dialect.syntax);
    if (changes.length === 0) return say(`The schema is as ${path} has it`);
    if (expected.encoding === "other") notify(`${path} is not valid UTF-8, which may be the cause`);
    const accept = `${commandLine(project, "schema")} > ${shellWord(path)}`;
    notify(`the schema differs from ${path}; if the database is right, run ${accept}`);
    try {
      print(`--- ${path}\n+++ the database\n\n${changes.join("\n\n")}`);
    } catch (error) {
      // Drift is still drift if the reader has seen enough.
      if (!(error instanceof Deno.errors.BrokenPipe)) throw error;
    }
    return 1;
  },
});
