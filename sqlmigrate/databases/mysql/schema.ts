// The live schema, through mariadb-dump or mysqldump.
import { join } from "../../../internal/path.ts";
import { runDump } from "../common/run_dump.ts";
import type { Settings } from "../common/parameters.ts";
import { mysqlSettings } from "./url.ts";

const PASSED_ON = ["host", "port", "socket", "user", "password", "ssl-ca", "ssl-cert", "ssl-key"];

/** What differs between two databases of one schema, or between releases of the program. */
const INCIDENTAL = [
  // ` AUTO_INCREMENT=42` among a table's options.
  /(?<=^\) ENGINE=\w+) AUTO_INCREMENT=\d+/gm,
  // DEFINER=`app`@`localhost`
  /(?<=^(?:CREATE |\/\*!\d+ (?:CREATE\*\/ \/\*!\d+ )?))DEFINER=`[^`]*`(?:@`[^`]*`)? ?/gm,
  // `/*M!999999\- enable the sandbox mode */`
  /^\/\*M?!999999\\-.*\n/gm,
  // ALTER DATABASE `app` CHARACTER SET …, around a routine from before a change of it.
  /^ALTER DATABASE `.*\n/gm,
];

/** With `loose-`, each make of the program passes over the other's options. */
function optionFile(settings: Settings): string {
  const mode = settings["ssl-mode"]!.toUpperCase();
  const lines = PASSED_ON.filter((name) => settings[name]).map((name) => {
    const value = settings[name]!.replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n");
    return `${name}="${value}"`;
  });
  return `[client]
${lines.join("\n")}
default-character-set=utf8mb4
loose-ssl-mode=${mode}
loose-ssl=${Number(mode !== "DISABLED")}
loose-ssl-verify-server-cert=${Number(mode.startsWith("VERIFY"))}
loose-set-gtid-purged=OFF
loose-column-statistics=0
`;
}

export async function dumpSchema(url: string, leftOut: string[]): Promise<string> {
  const settings = mysqlSettings(url);
  // Anyone on the machine can read a process's arguments, but not this folder.
  const folder = Deno.makeTempDirSync();
  try {
    Deno.writeTextFileSync(join(folder, "my.cnf"), optionFile(settings), { mode: 0o600 });
    const dump = await runDump(["mariadb-dump", "mysqldump"], [
      `--defaults-file=${join(folder, "my.cnf")}`,
      ...["--no-data", "--routines", "--triggers", "--events", "--no-tablespaces"],
      ...["--skip-comments", "--skip-add-drop-table", "--skip-lock-tables"],
      ...leftOut.map((table) => `--ignore-table=${settings.dbname}.${table}`),
      ...["--", settings.dbname!],
    ]);
    return `${INCIDENTAL.reduce((text, pattern) => text.replace(pattern, ""), dump).trim()}\n`;
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}
