// `sql-migrate backup` of a large SQLite database, beside the `sqlite3` client's `.backup`.
import { delay } from "@std/async/delay";
import { join } from "@std/path";
import { statIfPresent } from "../../../internal/stat.ts";
import { provide } from "../../system_packages.ts";
import { runOk, tempFolder } from "../../testing/process.ts";
import { median, printTable, ratio, sampleRounds, seconds, timeCommand } from "../measure.ts";

const ROUNDS = 5;
const POLL_MS = 5;

/** Rows of 1 kB, four to a page, with an index for the check to go through. */
function fill(megabytes: number): string {
  return `PRAGMA journal_mode = OFF;
    CREATE TABLE events (id INTEGER PRIMARY KEY, day INTEGER, body BLOB);
    INSERT INTO events SELECT value, value % 365, randomblob(1000)
      FROM generate_series(1, ${megabytes * 1000});
    CREATE INDEX events_day ON events (day);
    PRAGMA journal_mode = WAL;`;
}

/** `BACKUP_MB=100` makes it short. */
export async function benchBackup(sqlMigrate: string[]): Promise<void> {
  if (!await provide(["sqlite3", "time"])) return;
  const megabytes = Number(Deno.env.get("BACKUP_MB") ?? 1000);
  using folder = tempFolder();
  const options = { cwd: folder.path, env: { SQLITE_PATH: "app.db" } };
  const pathOf = (name: string): string => join(folder.path, name);
  await runOk([...sqlMigrate, "init", "--sql-command", "sqlite"], options);
  await runOk(["sqlite3", "app.db", fill(megabytes)], options);
  const { size } = Deno.statSync(pathOf("app.db"));

  /** The copy is committed, and so on disk, once it is whole and its journal has gone. */
  function isCopied(): boolean {
    const draft = pathOf(".copy.db.partial/draft");
    return statIfPresent(draft)?.size === size && !statIfPresent(`${draft}-journal`);
  }

  const totals: number[] = [];
  const peaksMb: number[] = [];
  async function timeOurs(): Promise<number> {
    const start = performance.now();
    let hasEnded = false;
    const command = ["time", "--format=%M", "--output=peak", ...sqlMigrate, "backup", "copy.db"];
    const whole = timeCommand(command, options).finally(() => hasEnded = true);
    while (!hasEnded && !isCopied()) await delay(POLL_MS);
    const copied = (performance.now() - start) / 1000;
    totals.push(await whole);
    peaksMb.push(Number(Deno.readTextFileSync(pathOf("peak"))) / 1000);
    Deno.removeSync(pathOf("copy.db"));
    return copied;
  }

  async function timeClient(): Promise<number> {
    const time = await timeCommand(["sqlite3", "app.db", ".backup copy.db"], options);
    Deno.removeSync(pathOf("copy.db"));
    return time;
  }

  const samples = await sampleRounds(ROUNDS, { copy: timeOurs, client: timeClient });
  const client = samples.get("client")!;
  const row = (title: string, times: number[], target?: { atMost: number }): string[] => [
    title,
    seconds(median(times)),
    seconds(median(client)),
    ratio(median(times.map((time, round) => time / client[round]!)), target),
  ];
  printTable(
    `Backing up ${megabytes} MB of SQLite, in ${Math.max(...peaksMb).toFixed(0)} MB of memory`,
    [
      ["backup", "time", "sqlite3 .backup", "ratio"],
      row("until the copy is on disk", samples.get("copy")!, { atMost: 1.2 }),
      row("with the check", totals),
    ],
  );
}
