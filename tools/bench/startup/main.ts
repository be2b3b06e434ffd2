// `./dev bench startup [ROUNDS]`: installed programs beside an empty Deno script.
import { join } from "@std/path";
import { deno, PROGRAMS } from "../../project.ts";
import { provide } from "../../system_packages.ts";
import { runOk, tempFolder } from "../../testing/process.ts";
import { startMariadb, startPostgres } from "../../testing/sqlmigrate/servers.ts";
import { interleave, printTable, ratio, timeCommand } from "../measure.ts";

if (!await provide(["initdb", "mariadbd"])) Deno.exit(1);
using folder = tempFolder();
await using postgres = await startPostgres();
await using mariadb = await startMariadb();
const options = {
  cwd: folder.path,
  env: { HOME: folder.path, DENO_DIR: join(folder.path, "cache") },
};

if (!await deno("task", "--quiet", "install", "--root", folder.path)) throw new Error("no install");
const installed = (
  [name, ...args]: string[],
): string[] => [join(folder.path, "bin", name!), ...args];
Deno.writeTextFileSync(join(folder.path, "empty.js"), "");
Deno.writeTextFileSync(join(folder.path, "sheet.csv"), "Key,Value\nPORT,80\n");
await runOk(installed(["sql-migrate", "init", "--sql-command", "sqlite"]), options);

const jobs = new Map<string, { command: string[]; atMost: number }>();
for (
  const line of [
    ...Object.keys(PROGRAMS).map((name) => `${name} --version`),
    ...["gsheet2csv", "gsheet2tsv", "gsheet2env"].map((name) => `${name} sheet.csv`),
    "sql-migrate status",
    "serviceman add --dryrun --manager systemd sleep 1",
  ]
) jobs.set(line, { command: installed(line.split(" ")), atMost: 1.5 });

const databases = { SQLite: "sqlite:app.db", Postgres: postgres.url, MariaDB: mariadb.url };
for (const [name, url] of Object.entries(databases)) {
  const command = installed(["sql-migrate", "up", "--apply", "--url", url]);
  jobs.set(`sql-migrate up --apply, ${name}`, { command, atMost: 2.5 });
}

const empty = [Deno.execPath(), "run", "--no-config", "empty.js"];
const contenders: Record<string, () => Promise<number>> = {
  empty: () => timeCommand(empty, options),
};
for (const [label, { command }] of jobs) contenders[label] = () => timeCommand(command, options);

await interleave(2, contenders); // Fills Deno's code cache, and applies the migration.
const seconds = await interleave(Number(Deno.args[0] ?? 40), contenders);
const ms = (label: string): string => (seconds[label]! * 1000).toFixed(0);
printTable("Start-up", [
  ["command", "ms", "ratio"],
  ["an empty script", ms("empty"), ""],
  ...[...jobs].map(([label, { atMost }]) => [
    label,
    ms(label),
    ratio(seconds[label]! / seconds.empty!, { atMost }),
  ]),
]);
