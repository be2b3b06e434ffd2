// `./dev bench deploy [MEGABYTES…]`: a deploy with one migration, beside a bare `serviceman reload`.
import { join } from "@std/path";
import { programCommand } from "../../project.ts";
import { findProgram, provide } from "../../system_packages.ts";
import { DENO_DIR } from "../../testing/deno_dir.ts";
import { TestSite, WEB } from "../../testing/deploy/test_site.ts";
import { median, printTable, ratio, sampleRounds, seconds, timeCommand } from "../measure.ts";

const ROUNDS = 3;

if (!await provide(["git", "time"])) Deno.exit(1);
const sizes = Deno.args.length > 0 ? Deno.args.map(Number) : [10, 100, 1000];
const rows = [["database", "deploy", "beyond a reload", "ratio", "largest process"]];

for (const megabytes of sizes) {
  // serviceman waits on the old process for as long as it does by default.
  await using site = await TestSite.club({
    web: { ...WEB, standby: undefined },
    backups: { keep: 1 },
  });
  await site.ok("deploy");
  site.query(
    `WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${megabytes * 1000})
    INSERT INTO members SELECT hex(randomblob(490)) FROM n`,
  );
  site.query("PRAGMA wal_checkpoint(TRUNCATE)");

  const options = { cwd: site.project, env: site.env };
  const report = join(site.home, "kilobytes");
  const peaks: number[] = [];
  const samples = await sampleRounds(ROUNDS, {
    async deploy(): Promise<number> {
      const column = `c${peaks.length}`;
      await site.commit({
        [`sql/migrations/002_${column}.up.sql`]: `ALTER TABLE members ADD ${column};`,
      });
      const time = [findProgram("time")!, "--format=%M", `--output=${report}`];
      const elapsed = await timeCommand([...time, "smallops", "deploy"], options);
      peaks.push(Number(Deno.readTextFileSync(report)) / 1024);
      return elapsed;
    },
    reload: () =>
      timeCommand([...programCommand("serviceman"), "reload", "--user", "club-web"], {
        env: { HOME: site.home, DENO_DIR },
      }),
  });
  const [deploys, reloads] = [samples.get("deploy")!, samples.get("reload")!];
  rows.push([
    `${megabytes} MB`,
    seconds(median(deploys)),
    seconds(median(deploys.map((time, round) => time - reloads[round]!))),
    ratio(median(deploys.map((time, round) => time / reloads[round]!))),
    `${Math.max(...peaks).toFixed(0)} MB`,
  ]);
}
printTable("A deploy with one migration", rows);
