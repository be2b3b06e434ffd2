// The live schema, through pg_dump.
import { splitSql } from "../../sql/split.ts";
import { textFrom } from "../common/programs.ts";
import { postgres } from "./dialect.ts";
import { connected } from "./programs.ts";

/** `SET lock_timeout = 0`. Which of these there are depends on the release of pg_dump. */
const TIMEOUT = /^SET \w+_TIMEOUT\b/;

function exclusions(table: string): string[] {
  const [schema, name] = table.includes(".") ? table.split(".") : ["*", table];
  // These two schemas hold nothing but their tool's history.
  if (schema === "drizzle" || schema === "supabase_migrations") {
    return [`--exclude-schema=${schema}`];
  }
  return [name, `${name}_id_seq`].map((relation) => `--exclude-table=${schema}."${relation}"`);
}

export async function dumpSchema(leftOut: string[], url: string): Promise<string> {
  const flags = ["--schema-only", "--no-owner", "--no-privileges", "--encoding=UTF8"];
  const dump = await textFrom({
    ...connected("pg_dump", url, [...flags, ...leftOut.flatMap(exclusions)]),
    failsAs: "connection-failed",
  });
  // The comments hold version numbers, and the `\restrict` lines a random key.
  return splitSql(dump, postgres.syntax).statements
    .filter(({ isCommand, outline }) => !isCommand && !TIMEOUT.test(outline))
    .map(({ text }) => `${text};\n`).join("\n");
}
