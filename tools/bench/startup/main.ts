// `./dev bench startup [ROUNDS]`: installed programs beside an empty Deno script.
import { join } from "@std/path";
import { PROGRAMS, ROOT } from "../../project.ts";
import { provide } from "../../system_packages.ts";
import { runOk, tempFolder } from "../../testing/process.ts";
import { startMariadb, startPostgres } from "../../testing/sqlmigrate/servers.ts";
import { median, printTable, ratio, sampleRounds, timeCommand } from "../measure.ts";

const EMPTY = "an empty script";

if (!await provide(["initdb", "psql", "mariadbd", "mariadb"])) Deno.exit(1);
using folder = tempFolder();
await using postgres = await startPostgres();
await using mariadb = await startMariadb();
const options = {
  cwd: folder.path,
  env: { HOME: folder.path, DENO_DIR: join(folder.path, "cache") },
};

const jobs = new Map<string, { command: string[]; atMost?: number }>();

function installed(line: string): string[] {
  const [name, ...args] = line.split(" ");
  return [join(folder.path, "bin", name!), ...args];
}

function addProgram(line: string, atMost?: number): void {
  jobs.set(line, { command: installed(line), atMost });
}

function addScript(label: string, code: string): void {
  const file = `${jobs.size}.js`;
  Deno.writeTextFileSync(join(folder.path, file), code);
  jobs.set(label, { command: [Deno.execPath(), "run", "--no-config", "-A", file] });
}

async function addDatabase(name: string, client: string, url: string): Promise<void> {
  const program = `sql-migrate -d ${client}/migrations`;
  await runOk(installed(`${program} init --sql-command ${client}`), options);
  const command = installed(`${program} up --apply --url ${url}`);
  jobs.set(`sql-migrate up --apply, ${name}`, { command, atMost: 2.5 });
}

await runOk([Deno.execPath(), "task", "install", "--root", folder.path], { cwd: ROOT });
Deno.writeTextFileSync(join(folder.path, "sheet.csv"), "Key,Value\nPORT,80\n");
await runOk(installed("sql-migrate init --sql-command sqlite"), options);

addScript(EMPTY, "");
for (const name of Object.keys(PROGRAMS)) addProgram(`${name} --version`, 1.5);
for (const name of ["gsheet2csv", "gsheet2tsv", "gsheet2env"]) addProgram(`${name} sheet.csv`, 1.5);
addProgram("sql-migrate status", 1.5);
addProgram("serviceman list", 1.5);
addProgram("serviceman add --dryrun --manager systemd sleep 1");
await addDatabase("SQLite", "sqlite", "sqlite:app.db");
await addDatabase("Postgres", "psql", postgres.url);
await addDatabase("MariaDB", "mariadb", mariadb.url);

// What no user of these drivers can go below.
addScript(
  "a script that only connects with pg",
  `import { Client } from "./lib/smallops/pg.js";
  await (await new Client("${postgres.url}").connect()).end();`,
);
addScript(
  "a script that only connects with mysql2",
  `import mysql from "./lib/smallops/mysql2.js";
  await (await mysql.createConnection("${mariadb.url}")).end();`,
);

const contenders: Record<string, () => Promise<number>> = {};
for (const [label, { command }] of jobs) contenders[label] = () => timeCommand(command, options);

await sampleRounds(2, contenders); // Fills Deno's code cache, and applies the migration.
const samples = await sampleRounds(Number(Deno.args[0] ?? 40), contenders);
const ratioOf = (label: string): number =>
  median(samples.get(label)!.map((time, round) => time / samples.get(EMPTY)![round]!));
printTable("Start-up", [
  ["command", "ms", "ratio"],
  ...[...jobs].map(([label, { atMost }]) => [
    label,
    (median(samples.get(label)!) * 1000).toFixed(0),
    ratio(ratioOf(label), atMost ? { atMost } : undefined),
  ]),
]);
