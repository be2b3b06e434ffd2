// The live schema, through pg_dump.
import { splitSql } from "../../sql/split.ts";
import { runDump } from "../common/run_dump.ts";
import { postgres } from "./dialect.ts";
import { postgresSettings } from "./url.ts";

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

export async function dumpSchema(url: string, leftOut: string[]): Promise<string> {
  const { password, ...settings } = postgresSettings(url);
  const connection = Object.entries(settings).filter(([, value]) => value)
    .map(([name, value]) => `${name}='${value!.replace(/['\\]/g, "\\$&")}'`);
  const dump = await runDump(["pg_dump"], [
    ...["--schema-only", "--no-owner", "--no-privileges", "--no-password", "--encoding=UTF8"],
    ...leftOut.flatMap(exclusions),
    `--dbname=${connection.join(" ")}`,
    // Anyone on the machine can read a process's arguments.
  ], password ? { PGPASSWORD: password } : {});
  // The comments hold version numbers, and the `\restrict` lines a random key.
  return splitSql(dump, postgres.syntax).statements
    .filter(({ isCommand, outline }) => !isCommand && !TIMEOUT.test(outline))
    .map(({ text }) => `${text};\n`).join("\n");
}
