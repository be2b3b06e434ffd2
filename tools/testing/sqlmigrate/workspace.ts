// A project folder with an empty database of its own, used as a person would use them.
import { dirname, join } from "@std/path";
import { programCommand } from "../../project.ts";
import { run, runOk, type RunResult, tempFolder } from "../process.ts";
import { IS_MYSQL } from "./servers.ts";

export type Kind = "postgres" | "pgbouncer" | "mariadb" | "sqlite";
export type Mode = "script" | "direct";

export const INIT = "0001-01-01-001000_init-migrations";
export const SQL_MIGRATE: string[] = programCommand("sql-migrate");

const CLIENTS = { postgres: "psql", pgbouncer: "psql", mariadb: "mariadb", sqlite: "sqlite" };
const LIST_TABLES = {
  psql: "SELECT tablename FROM pg_tables WHERE schemaname = 'public'",
  mariadb: "SHOW TABLES",
  sqlite: "SELECT name FROM sqlite_master WHERE type = 'table'",
};

/** What `init` makes for each client, so that it has to run only once. */
const initialFiles = new Map<string, Map<string, string>>();

/** Connects through the drivers themselves, with none of our code in between. */
export async function queryUrl(url: string, sql: string): Promise<unknown[][]> {
  if (url.startsWith("sqlite:")) {
    const { DatabaseSync } = await import("node:sqlite");
    using database = new DatabaseSync(url.slice("sqlite:".length), { timeout: 30_000 });
    return database.prepare(sql).all().map(Object.values);
  }
  await using cleanup = new AsyncDisposableStack();
  if (url.startsWith("mysql:")) {
    const { createConnection } = await import("mysql2/promise");
    const connection = cleanup.adopt(await createConnection(url), (own) => own.end());
    const [rows] = await connection.query({ sql, rowsAsArray: true });
    return Array.isArray(rows) ? rows as unknown[][] : [];
  }
  const { Client } = await import("pg");
  const client = cleanup.adopt(new Client(url), (own) => own.end());
  await client.connect();
  return (await client.query({ text: sql, rowMode: "array" })).rows;
}

export class Workspace implements Disposable {
  readonly #temporary = tempFolder();
  readonly path: string = this.#temporary.path;
  readonly folder: string = join(this.path, "sql/migrations");
  readonly kind: Kind;
  readonly url: string;
  env: Record<string, string>;
  #added = 0;

  /** `url` is that of an empty database; SQLite needs none. */
  constructor(kind: Kind, url?: string) {
    this.kind = kind;
    this.url = url ?? `sqlite:${join(this.path, "app.db")}`;
    this.env = { [kind === "sqlite" ? "SQLITE_PATH" : "PG_URL"]: url ?? "app.db" };
    if (kind !== "mariadb") return;
    const { hostname, port, username, password, pathname } = new URL(this.url);
    const options = { host: hostname, port, user: username, password, database: pathname.slice(1) };
    const lines = Object.entries(options).map(([name, value]) => `${name}=${value}\n`);
    this.env = { MY_CNF: this.write("my.cnf", `[client]\n${lines.join("")}`) };
  }

  async init(): Promise<this> {
    const client = this.kind === "mariadb" && IS_MYSQL ? "mysql" : CLIENTS[this.kind];
    if (!initialFiles.has(client)) {
      await runOk([...SQL_MIGRATE, "init", "--sql-command", client], { cwd: this.path });
      const paths = [...Deno.readDirSync(this.folder)].map(({ name }) => `sql/migrations/${name}`);
      paths.push("sql/migrations.log", "sql/.gitignore");
      initialFiles.set(client, new Map(paths.map((path) => [path, this.read(path)])));
    }
    for (const [path, text] of initialFiles.get(client)!) this.write(path, text);
    return this;
  }

  read(path: string): string {
    return Deno.readTextFileSync(join(this.path, path));
  }

  write(path: string, content: string | Uint8Array): string {
    const full = join(this.path, path);
    Deno.mkdirSync(dirname(full), { recursive: true });
    Deno.writeFileSync(
      full,
      typeof content === "string" ? new TextEncoder().encode(content) : content,
    );
    return full;
  }

  edit(path: string, change: (text: string) => string): void {
    this.write(path, change(this.read(path)));
  }

  /** Changes the `sql_command` setting. */
  useCommand(command: string): void {
    this.edit(
      `sql/migrations/${INIT}.up.sql`,
      (text) => text.replace(/(?<=sql_command: ).*/, () => command),
    );
  }

  /** Adds a pair with its history lines, or gives it other SQL. */
  add(name: string, up: string, down = ""): void {
    const id = (0xa0000000 + ++this.#added).toString(16);
    const insert = `INSERT INTO _migrations (name, id) VALUES ('${name}', '${id}');`;
    this.write(`sql/migrations/${name}.up.sql`, `${up}\n${insert}\n`);
    this.write(
      `sql/migrations/${name}.down.sql`,
      `${down}\nDELETE FROM _migrations WHERE id = '${id}';\n`,
    );
  }

  /** Adds a migration for each name, which makes the table `t_NAME`. */
  addTables(...names: string[]): void {
    for (const name of names) {
      this.add(name, `CREATE TABLE t_${name} (n INTEGER);`, `DROP TABLE t_${name};`);
    }
  }

  cli(...args: string[]): Promise<RunResult> {
    return run([...SQL_MIGRATE, ...args], { cwd: this.path, env: this.env });
  }

  /** `sql-migrate ARGS | dash`, or `sql-migrate ARGS --apply`. */
  run(mode: Mode, ...args: string[]): Promise<RunResult> {
    if (mode === "direct") return this.cli(...args, "--apply");
    // The clients read their settings from HOME.
    const pipeline = ["dash", "-c", '"$@" | HOME=$PWD dash', "dash", ...SQL_MIGRATE, ...args];
    return run(pipeline, { cwd: this.path, env: this.env });
  }

  rows(sql: string): Promise<unknown[][]> {
    return queryUrl(this.url, sql);
  }

  async values(sql: string): Promise<unknown[]> {
    return (await this.rows(sql)).flat();
  }

  async allTables(): Promise<string[]> {
    const sql = LIST_TABLES[CLIENTS[this.kind] as keyof typeof LIST_TABLES];
    return (await this.values(sql) as string[]).sort();
  }

  /** The tables that are not the tool's own. */
  async tables(): Promise<string[]> {
    return (await this.allTables()).filter((name) => !name.startsWith("_migrations"));
  }

  /** The names in `_migrations`, but for the initial one. */
  async history(): Promise<string[]> {
    const names = await this.values("SELECT name FROM _migrations") as string[];
    return names.filter((name) => name !== INIT).sort();
  }

  /** The names in the log, but for the initial one. */
  log(): string[] {
    const names = this.read("sql/migrations.log").match(/(?<=\t).*/g) ?? [];
    return names.filter((name) => name !== INIT).sort();
  }

  [Symbol.dispose](): void {
    this.#temporary[Symbol.dispose]();
  }
}
