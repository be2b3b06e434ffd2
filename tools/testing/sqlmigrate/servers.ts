// Real database servers for tests and benchmarks: on loopback, a free port and a temporary folder.
import { dirname, join } from "@std/path";
import { findProgram } from "../../system_packages.ts";
import { freePort, run, runOk, tempFolder, waitFor } from "../process.ts";

export interface Server extends AsyncDisposable {
  /** The URL of an empty database, password included. */
  url: string;
  port: number;
  /** Makes one more empty database, and gives its URL. */
  createDatabase(): Promise<string>;
}

export const USER = "app";
export const PASSWORD = "open-sesame";

/** `test:servers` has MySQL and its programs take the place of MariaDB's. */
export const IS_MYSQL: boolean = Deno.env.get("TEST_WITH_MYSQL") === "true";

const NOBODY = 65534;

/** Postgres and PgBouncer refuse to run as root. */
const unprivileged = Deno.uid() === 0 ? { uid: NOBODY, gid: NOBODY } : {};

function pathOf(program: string): string {
  const path = findProgram(program);
  if (!path) throw new Error(`${program} is not installed`);
  return path;
}

/** Makes a file that of the user whom the servers run as. */
export function giveToServers(path: string): void {
  if (unprivileged.uid) Deno.chownSync(path, NOBODY, NOBODY);
}

function serverFolder(cleanup: AsyncDisposableStack): string {
  const { path } = cleanup.use(tempFolder());
  giveToServers(path);
  return path;
}

/** Starts a server that `cleanup` stops, and waits until `probe` succeeds. */
async function serve(
  cleanup: AsyncDisposableStack,
  [program, ...args]: string[],
  { cwd, stopWith, probe }: { cwd: string; stopWith: Deno.Signal; probe: string[] },
): Promise<void> {
  const child = new Deno.Command(program!, {
    ...unprivileged,
    args,
    cwd,
    stdin: "null",
    stdout: "null",
    stderr: "piped",
  }).spawn();
  let log: string | undefined;
  const ended = child.output().then(async (output) => {
    log = await new Response(output.stderr).text();
  });
  const stop = (): void => void (log === undefined && child.kill(stopWith));
  addEventListener("unload", stop);
  cleanup.defer(async () => {
    removeEventListener("unload", stop);
    stop();
    await ended;
  });
  await waitFor(`${program} to start`, async () => log !== undefined || !(await run(probe)).code);
  if (log !== undefined) throw new Error(`${program} ended early:\n${log}`);
}

async function asServer(
  cleanup: AsyncDisposableStack,
  port: number,
  scheme: string,
  create: (name: string) => Promise<unknown>,
): Promise<Server> {
  let count = 0;
  async function createDatabase(): Promise<string> {
    const name = `db_${port}_${++count}`;
    await create(name);
    return `${scheme}://${USER}:${PASSWORD}@127.0.0.1:${port}/${name}`;
  }
  const url = await createDatabase();
  const owned = cleanup.move();
  return { url, port, createDatabase, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}

function psql(port: number, sql: string): string[] {
  const url = `postgres://${USER}:${PASSWORD}@127.0.0.1:${port}/postgres`;
  return [pathOf("psql"), "--no-psqlrc", url, "--command", sql];
}

/** `settings` go to the server. Without `fsync: "on"` it is quick, and not durable. */
export async function startPostgres(
  { port = freePort(), settings = {} }: { port?: number; settings?: Record<string, string> } = {},
): Promise<Server> {
  await using cleanup = new AsyncDisposableStack();
  const cwd = serverFolder(cleanup);
  const initdb = Deno.realPathSync(pathOf("initdb"));
  Deno.writeTextFileSync(join(cwd, "password"), PASSWORD);
  await runOk([
    initdb,
    ...["--pgdata=data", `--username=${USER}`, "--pwfile=password", "--auth=scram-sha-256"],
    ...["--encoding=UTF8", "--locale=C", "--no-sync"],
  ], { cwd, ...unprivileged });
  const all = {
    port,
    listen_addresses: "127.0.0.1",
    unix_socket_directories: cwd,
    fsync: "off",
    ...settings,
  };
  await serve(cleanup, [
    join(dirname(initdb), "postgres"),
    ...["-D", "data", ...Object.entries(all).map(([name, value]) => `--${name}=${value}`)],
  ], { cwd, stopWith: "SIGQUIT", probe: psql(port, "SELECT 1") });
  const create = (name: string): Promise<string> => runOk(psql(port, `CREATE DATABASE ${name}`));
  return await asServer(cleanup, port, "postgres", create);
}

/** PgBouncer in front of a server from `startPostgres`. */
export async function startPgbouncer(
  postgres: Server,
  { poolMode = "transaction" }: { poolMode?: "transaction" | "session" } = {},
): Promise<Server> {
  await using cleanup = new AsyncDisposableStack();
  const cwd = serverFolder(cleanup);
  const port = freePort();
  Deno.writeTextFileSync(join(cwd, "users.txt"), `"${USER}" "${PASSWORD}"\n`);
  Deno.writeTextFileSync(
    join(cwd, "pgbouncer.ini"),
    `[databases]
* = host=127.0.0.1 port=${postgres.port}
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = ${port}
unix_socket_dir =
auth_type = scram-sha-256
auth_file = users.txt
pool_mode = ${poolMode}
`,
  );
  await serve(cleanup, [pathOf("pgbouncer"), "pgbouncer.ini"], {
    cwd,
    stopWith: "SIGKILL",
    probe: psql(port, "SELECT 1"),
  });
  const create = (name: string): Promise<string> =>
    runOk(psql(postgres.port, `CREATE DATABASE ${name}`));
  return await asServer(cleanup, port, "postgres", create);
}

const MARIADB = {
  server: "mariadbd",
  client: "mariadb",
  initialize: ["mariadb-install-db", "--skip-test-db"],
  flags: ["--innodb-log-file-size=16M", "--debug-no-sync"],
};

const MYSQL: typeof MARIADB = {
  server: "mysqld",
  client: "mysql",
  initialize: ["mysqld", "--initialize-insecure"],
  // As in MariaDB: one port, no binary log, and no TLS without a certificate.
  flags: ["--mysqlx=OFF", "--skip-log-bin", "--auto-generate-certs=OFF"],
};

/** `settings` go to the server. */
export async function startMariadb(
  { port = freePort(), settings = {} }: { port?: number; settings?: Record<string, string> } = {},
): Promise<Server> {
  await using cleanup = new AsyncDisposableStack();
  const cwd = serverFolder(cleanup);
  const make = IS_MYSQL ? MYSQL : MARIADB;
  const common = [
    "--no-defaults",
    `--datadir=${join(cwd, "data")}`,
    `--tmpdir=${cwd}`,
    "--innodb-flush-log-at-trx-commit=0",
    ...make.flags,
  ];
  const [initializer, ...itsFlags] = make.initialize;
  await runOk([pathOf(initializer!), ...common, ...itsFlags], { cwd, ...unprivileged });
  Deno.writeTextFileSync(
    join(cwd, "users.sql"),
    `CREATE USER ${USER}@'127.0.0.1' IDENTIFIED BY '${PASSWORD}';
GRANT ALL ON *.* TO ${USER}@'127.0.0.1' WITH GRANT OPTION;
`,
  );
  const client = [
    pathOf(make.client),
    ...["--no-defaults", "--loose-get-server-public-key", "--host=127.0.0.1", `--port=${port}`],
    ...[`--user=${USER}`, `--password=${PASSWORD}`, "--execute"],
  ];
  await serve(cleanup, [
    pathOf(make.server),
    ...common,
    ...["--bind-address=127.0.0.1", `--port=${port}`, `--socket=${join(cwd, "socket")}`],
    ...["--skip-name-resolve", "--character-set-server=utf8mb4"],
    `--init-file=${join(cwd, "users.sql")}`,
    ...Object.entries(settings).map(([name, value]) => `--${name}=${value}`),
  ], { cwd, stopWith: "SIGKILL", probe: [...client, "SELECT 1"] });
  const create = (name: string): Promise<string> => runOk([...client, `CREATE DATABASE ${name}`]);
  return await asServer(cleanup, port, "mysql", create);
}
