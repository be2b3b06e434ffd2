// `./dev test:servers [postgres|mysql8|mysql9] [FILES] [deno test's flags]`: runs the tests of
// sqlmigrate/ against the newest Postgres, and against MySQL in place of MariaDB.
import { existsSync } from "node:fs";
import { DELIMITER, join } from "@std/path";
import { condaInstall } from "../conda_packages.ts";
import { deno } from "../project.ts";
import { provide, TEST_PROGRAMS } from "../system_packages.ts";
import { runOk, tempFolder } from "../testing/process.ts";

/** `packages` are conda-forge's, and `filter` matches the names of the tests that use the server. */
interface OtherServer {
  packages: string[];
  program: string;
  filter: string;
}

function mysql(version: string): OtherServer {
  const packages = [`mysql-server=${version}`, `mysql-client=${version}`];
  return { packages, program: "mysqld", filter: "/[(]mariadb[)]$/" };
}

const SERVERS: Record<string, OtherServer> = {
  postgres: {
    packages: ["postgresql=18.6"],
    program: "postgres",
    filter: "/[(](postgres|pgbouncer)[)]$/",
  },
  mysql8: mysql("8.4.2"),
  mysql9: mysql("9.6.0"),
};

/** Fills `folder` with links to all on `PATH` but MariaDB's programs, which would be preferred. */
function linkAllButMariadb(folder: string): void {
  const linked = new Set<string>();
  for (const source of Deno.env.get("PATH")!.split(DELIMITER).filter(existsSync)) {
    for (const { name } of Deno.readDirSync(source)) {
      if (name.startsWith("mariadb") || linked.has(name)) continue;
      linked.add(name);
      Deno.symlinkSync(join(source, name), join(folder, name));
    }
  }
}

async function main(args: string[]): Promise<boolean> {
  const names = Object.hasOwn(SERVERS, args[0] ?? "") ? [args.shift()!] : Object.keys(SERVERS);
  const files = args.some((arg) => existsSync(arg)) ? [] : ["sqlmigrate"];
  await provide(TEST_PROGRAMS);

  const path = Deno.env.get("PATH");
  using withoutMariadb = tempFolder();
  // The servers may run as another user.
  Deno.chmodSync(withoutMariadb.path, 0o755);
  linkAllButMariadb(withoutMariadb.path);

  const failed: string[] = [];
  for (const name of names) {
    const { packages, program, filter } = SERVERS[name]!;
    const bin = await condaInstall(...packages);
    console.log(await runOk([join(bin, program), "--version"]));
    const isMysql = program === "mysqld";
    Deno.env.set("TEST_WITH_MYSQL", String(isMysql));
    Deno.env.set("PATH", `${bin}${DELIMITER}${isMysql ? withoutMariadb.path : path}`);
    const passed = await deno("test", "-A", "--no-check", `--filter=${filter}`, ...files, ...args);
    if (!passed) failed.push(name);
  }
  console.log(
    failed.length > 0 ? `Failed on ${failed.join(", ")}` : `Passed on ${names.join(", ")}`,
  );
  return failed.length === 0;
}

Deno.exit(await main([...Deno.args]) ? 0 : 1);
