// Hands a URL's settings to MariaDB's or MySQL's own programs.
import { join } from "../../../internal/path.ts";
import type { Settings } from "../common/parameters.ts";
import type { Program } from "../common/programs.ts";
import { mysqlSettings } from "./url.ts";

const PASSED_ON = ["host", "port", "socket", "user", "password", "ssl-ca", "ssl-cert", "ssl-key"];

/** With `loose-`, each make of the program passes over the other's options. */
function optionFile(settings: Settings): string {
  const mode = settings["ssl-mode"]!;
  const lines = PASSED_ON.filter((name) => settings[name]).map((name) => {
    const value = settings[name]!.replace(/[\\"]/g, "\\$&").replaceAll("\n", "\\n");
    return `${name}="${value}"`;
  });
  return `[client]
${lines.join("\n")}
default-character-set=utf8mb4
max-allowed-packet=1G
loose-ssl-mode=${mode}
loose-ssl=${Number(mode !== "DISABLED")}
loose-ssl-verify-server-cert=${Number(mode.startsWith("VERIFY"))}
loose-set-gtid-purged=OFF
loose-column-statistics=0
`;
}

/** The programs, connected to a URL's database through an option file in a private folder. */
export class MysqlPrograms implements Disposable {
  readonly #settings: Settings;
  #folder: string | undefined;

  constructor(url: string) {
    this.#settings = mysqlSettings(url);
  }

  #connected(names: string[], flags: string[]): Omit<Program, "failsAs"> {
    const file = join(this.#folder ??= Deno.makeTempDirSync(), "my.cnf");
    Deno.writeTextFileSync(file, optionFile(this.#settings), { mode: 0o600 });
    return { names, args: [`--defaults-file=${file}`, ...flags, "--", this.#settings.dbname!] };
  }

  dump(flags: string[], leftOut: string[]): Omit<Program, "failsAs"> {
    return this.#connected(["mariadb-dump", "mysqldump"], [
      ...["--routines", "--triggers", "--events", "--no-tablespaces", "--skip-comments"],
      ...flags,
      ...leftOut.map((table) => `--ignore-table=${this.#settings.dbname}.${table}`),
    ]);
  }

  client(flags: string[]): Omit<Program, "failsAs"> {
    return this.#connected(["mariadb", "mysql"], flags);
  }

  [Symbol.dispose](): void {
    if (this.#folder) Deno.removeSync(this.#folder, { recursive: true });
  }
}
