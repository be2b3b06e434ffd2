import type { Program } from "../common/programs.ts";
import { postgresSettings } from "./url.ts";

/** pg_dump or psql, connected to a URL's database. */
export function connected(name: string, url: string, args: string[]): Omit<Program, "failsAs"> {
  const { password, ...settings } = postgresSettings(url);
  const connection = Object.entries(settings).filter(([, value]) => value)
    .map(([name, value]) => `${name}='${value!.replace(/['\\]/g, "\\$&")}'`);
  return {
    names: [name],
    args: [...args, "--no-password", `--dbname=${connection.join(" ")}`],
    env: password ? { PGPASSWORD: password } : {},
  };
}
