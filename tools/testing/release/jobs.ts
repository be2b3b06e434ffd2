// A small real job for each program, to run through each way of getting it.
import { assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { join } from "@std/path";
import type { ProgramName } from "../../project.ts";
import { TestSite } from "../deploy/test_site.ts";
import { serve } from "../middleware/http.ts";
import { waitFor } from "../process.ts";

/** Runs a program in the jobs' folder, and gives its standard output. It throws on a failure. */
export type Run = (name: ProgramName, ...args: string[]) => Promise<string>;

/** Converts a sheet from a file and from a URL, with each of the three programs. */
export async function convertSheet(run: Run, folder: string): Promise<void> {
  const csv = '"# a, b",\r\nKey,Value\r\nPORT,80';
  Deno.writeTextFileSync(join(folder, "sheet.csv"), csv);
  await using server = serve(() => new Response(csv));
  assertEquals(await run("gsheet2csv", "sheet.csv"), "# a, b\nKey,Value\nPORT,80\n", "");
  assertEquals(await run("gsheet2tsv", server.url), "# a, b\nKey\tValue\nPORT\t80\n", "");
  assertEquals(
    await run("gsheet2csv", "-o", "/dev/stdout", "--format=json", "/dev/stdin"),
    "[]\n",
    "",
  );
  await run("gsheet2env", "-o", "sheet.env", server.url);
  assertStringIncludes(Deno.readTextFileSync(join(folder, "sheet.env")), "export PORT='80'", "");
}

/** Makes a migration folder, and applies it directly to the database at `url`. */
export async function migrate(
  run: Run,
  folder: string,
  client: string,
  url: string,
): Promise<void> {
  const migrations = ["-d", join(client, "migrations")];
  await run("sql-migrate", ...migrations, "init", "--sql-command", client);
  const base = join(folder, client, "migrations", "2030-01-01-001000_notes");
  Deno.writeTextFileSync(`${base}.up.sql`, "CREATE TABLE notes (id INT);\n");
  Deno.writeTextFileSync(`${base}.down.sql`, "DROP TABLE notes;\n");
  await run("sql-migrate", ...migrations, "up", "--apply", "--url", url);
  const status = await run("sql-migrate", ...migrations, "status", "--live", "--url", url);
  assertMatch(status, /# previous: 2\b[^]*# pending: 0\b/, status);
}

/**
 * Adds a service under the supervisor, which keeps it in `HOME`, and sees it come back after a
 * kill. `inspect` gets the running program's process id.
 */
export async function superviseService(run: Run, inspect?: (pid: number) => void): Promise<void> {
  const where = ["--user", "--manager", "supervisor"];
  const pid = async (): Promise<number | undefined> =>
    JSON.parse(await run("serviceman", "status", ...where, "--json", "nap")).pid;

  await run(
    "serviceman",
    "add",
    ...where,
    "--name",
    "nap",
    "--env-file",
    "/dev/stdin",
    "--no-start",
    "/bin/sleep",
    "300",
  );
  try {
    await run("serviceman", "start", ...where, "nap");
    const first = await waitFor("the service", pid);
    inspect?.(first);
    Deno.kill(first, "SIGKILL");
    await waitFor("its restart", async () => ![undefined, null, first].includes(await pid()));
    await run("serviceman", "stop", ...where, "nap");
    await run("serviceman", "start", ...where, "nap");
    await waitFor("its second start", pid);
  } finally {
    await run("serviceman", "remove", ...where, "nap");
  }
}

/** Takes an empty folder to a running site, and has its scheduled backup run from the site's own kit. */
export async function deploySite(command: string[], env: Record<string, string>): Promise<void> {
  await using site = await TestSite.empty("/none");
  site.command = command;
  Object.assign(site.env, env, { HOME: site.home, PATH: `${env.PATH}:/usr/bin:/bin` });
  await site.ok("init");
  await site.commit({}, JSON.parse(await site.shell("cat smallops.json")));
  await site.ok("deploy");
  assertStringIncludes(await site.get(), "Our guest book", "");
  await site.ok("run smallops.backup");
}
