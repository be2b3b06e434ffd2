// `./dev bench sqlmigrate [PARTS]`: the installed program, whole process, beside dbmate.
import { join } from "@std/path";
import { globSync } from "node:fs";
import { postgres } from "../../../sqlmigrate/databases/postgres/dialect.ts";
import { splitSql } from "../../../sqlmigrate/sql/split.ts";
import { npmProgram } from "../../npm_programs.ts";
import { ROOT } from "../../project.ts";
import { provide } from "../../system_packages.ts";
import { runOk, tempFolder } from "../../testing/process.ts";
import { startPostgres } from "../../testing/sqlmigrate/servers.ts";
import {
  median,
  middleHalf,
  printTable,
  ratio,
  sampleRounds,
  seconds,
  timeCommand,
} from "../measure.ts";
import { benchBackup } from "./backup.ts";
import { sqlDump, writeMigrations } from "./fixtures.ts";

const ROUNDS = Number(Deno.env.get("ROUNDS") ?? 9);
const COUNT = 500;

using scratch = tempFolder();
const sqlMigrate = [join(scratch.path, "bin", "sql-migrate")];
let made = 0;

/** Both medians, and the median and the spread of the ratios within each round. */
function compare(base: number[], times: number[], target?: { atMost: number }): string[] {
  const ratios = times.map((time, round) => time / base[round]!);
  return [
    seconds(median(base)),
    seconds(median(times)),
    ratio(median(ratios), target),
    middleHalf(ratios),
  ];
}

async function project(client: string, count: number): Promise<string> {
  const cwd = join(scratch.path, `project-${++made}`);
  Deno.mkdirSync(cwd);
  await runOk([...sqlMigrate, "init", "--sql-command", client], { cwd });
  writeMigrations(count, join(cwd, "sql/migrations"), join(cwd, "db/migrations"));
  return cwd;
}

async function besideDbmate(
  title: string,
  client: string,
  emptyDatabase: () => string | Promise<string>,
  targets: { plain: number; atomic: number },
  clientCommand: (url: string) => string[],
): Promise<void> {
  const program = await npmProgram("dbmate");
  const cwd = await project(client, COUNT);
  const time = async (...command: string[]): Promise<number> =>
    await timeCommand(command.toSpliced(-1, 0, "--url", await emptyDatabase()), { cwd });
  // The same SQL through the database's own client: what no migration tool can go below.
  const ups = globSync(join(cwd, "sql/migrations/*.up.sql")).sort();
  const sql = ups.map((path) => Deno.readTextFileSync(path)).join("");
  Deno.writeTextFileSync(join(cwd, "all.sql"), `BEGIN;\n${sql}COMMIT;\n`);
  const samples = await sampleRounds(ROUNDS, {
    plain: () => time(...sqlMigrate, "up", "--apply"),
    atomic: () => time(...sqlMigrate, "up", "--atomic", "--apply"),
    dbmate: () => time(program, "--no-dump-schema", "migrate"),
    floor: async () => timeCommand(clientCommand(await emptyDatabase()), { cwd }),
  });
  const dbmate = samples.get("dbmate")!;
  printTable(`${COUNT} migrations on ${title}`, [
    ["command", "dbmate", "time", "ratio", "middle half"],
    ["up --apply", ...compare(dbmate, samples.get("plain")!, { atMost: targets.plain })],
    ["up --apply --atomic", ...compare(dbmate, samples.get("atomic")!, { atMost: targets.atomic })],
    [`${client}, in one transaction`, ...compare(dbmate, samples.get("floor")!)],
  ]);
}

async function onPostgres(): Promise<void> {
  if (!await provide(["initdb", "psql"])) return;
  await using server = await startPostgres({ settings: { fsync: "on" } });
  const emptyDatabase = async (): Promise<string> =>
    `${await server.createDatabase()}?sslmode=disable`;
  const psql = (url: string): string[] => ["psql", url, "-qv", "ON_ERROR_STOP=on", "-f", "all.sql"];
  await besideDbmate("Postgres", "psql", emptyDatabase, { plain: 1, atomic: 0.7 }, psql);
}

async function onSqlite(): Promise<void> {
  if (!await provide(["sqlite3"])) return;
  const emptyDatabase = (): string => `sqlite:${scratch.path}/${++made}.db`;
  const sqlite3 = (url: string): string[] => {
    return ["sqlite3", "-bail", url.slice("sqlite:".length), ".read all.sql"];
  };
  await besideDbmate("SQLite", "sqlite", emptyDatabase, { plain: 1.5, atomic: 0.5 }, sqlite3);
}

async function growth(): Promise<void> {
  const counts = [COUNT, COUNT * 10] as const;
  const env = { SQLITE_PATH: "app.db" };
  const [few, many] = await Promise.all(counts.map(async (count) => {
    const cwd = await project("sqlite", count);
    Deno.writeTextFileSync(join(cwd, env.SQLITE_PATH), ""); // `baseline` makes no database.
    await runOk([...sqlMigrate, "baseline", `t${count}`], { cwd, env });
    return cwd;
  }));
  const rows = [["command", ...counts.map(String), "growth", "middle half"]];
  for (const args of [["status"], ["up"], ["up", "--apply"]]) {
    const times = await sampleRounds(ROUNDS, {
      few: () => timeCommand([...sqlMigrate, ...args], { cwd: few, env }),
      many: () => timeCommand([...sqlMigrate, ...args], { cwd: many, env }),
    });
    rows.push([args.join(" "), ...compare(times.get("few")!, times.get("many")!, { atMost: 10 })]);
  }
  printTable("With every migration already applied", rows);
}

async function splitter(): Promise<void> {
  const timeSplit = (dump: string) => (): number => {
    const start = performance.now();
    splitSql(dump, postgres.syntax);
    return (performance.now() - start) / 1000;
  };
  const times = await sampleRounds(3, {
    small: timeSplit(sqlDump(10)),
    large: timeSplit(sqlDump(100)),
  });
  printTable("Splitting a dump", [
    ["10 MB", "100 MB", "growth", "middle half"],
    compare(times.get("small")!, times.get("large")!, { atMost: 15 }),
  ]);
}

const PARTS = {
  postgres: onPostgres,
  sqlite: onSqlite,
  growth,
  splitter,
  backup: () => benchBackup(sqlMigrate),
};

const install = [Deno.execPath(), "run", "-A", "tools/release/install.ts"];
await runOk([...install, "--root", scratch.path], { cwd: ROOT });
for (const [name, part] of Object.entries(PARTS)) {
  if (Deno.args.length === 0 || Deno.args.includes(name)) await part();
}
