// A project in a git repository, and the site that the installed smallops makes of it.
import { assert, assertEquals, assertMatch } from "@std/assert";
import { delay } from "@std/async/delay";
import { dirname, join } from "@std/path";
import { existsSync, globSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { bundleFlags, bundleLazyPackages, bundleProgram } from "../../release/bundle.ts";
import { run, runOk, type RunResult, tempFolder } from "../process.ts";
import { CLUB_SCHEMA, CLUB_WORKER, clubSite } from "./apps.ts";

/** smallops refuses Windows, which has no Unix sockets to hand over, and no shell. */
export const IS_WINDOWS: boolean = Deno.build.os === "windows";

/** No test installs a service on the host. */
export const SERVICE = { manager: "supervisor", system: false } as const;
export const WEB = { run: "exec deno run -A main.js", health: "/health", standby: 0.2 } as const;
export const WORKERS = { mail: { run: "exec deno run -A mail.js", watch: 1 } } as const;

/** `null` deletes a file. */
export type Files = Record<string, string | null>;

let installed: Promise<string> | undefined;

/** A folder for `PATH`, with smallops bundled as the package has it. */
export function smallopsBin(): Promise<string> {
  return installed ??= (async () => {
    const folder = tempFolder();
    addEventListener("unload", () => folder[Symbol.dispose]());
    const script = join(folder.path, "programs", "smallops.js");
    const lazy = (await bundleLazyPackages()).map(([file, code]) => [`lazy/${file}`, code]);
    const command = [Deno.execPath(), "run", ...bundleFlags("smallops"), script].join("' '");
    writeFiles(folder.path, {
      ...Object.fromEntries(lazy),
      "programs/smallops.js": await bundleProgram("smallops", "../lazy"),
      "bin/smallops": `#!/bin/sh\nexec '${command}' "$@"\n`,
    });
    Deno.chmodSync(join(folder.path, "bin/smallops"), 0o755);
    return join(folder.path, "bin");
  })();
}

export function writeFiles(folder: string, files: Files): void {
  for (const [name, text] of Object.entries(files)) {
    Deno.mkdirSync(dirname(join(folder, name)), { recursive: true });
    if (text === null) Deno.removeSync(join(folder, name), { recursive: true });
    else Deno.writeTextFileSync(join(folder, name), text);
  }
}

export class TestSite implements AsyncDisposable {
  readonly #folder = tempFolder({ forSockets: true });
  readonly home: string = this.#folder.path;
  readonly project: string = join(this.home, "club");
  root: string = join(this.home, "site");
  socket: string = join(this.root, "web.sock");
  /** What starts smallops. */
  command: string[] = ["smallops"];
  readonly env: Record<string, string>;
  #keys: object = {};

  private constructor(bin: string) {
    Deno.chmodSync(this.home, 0o755);
    Deno.mkdirSync(this.project);
    this.env = {
      HOME: this.home,
      PATH: `${bin}:/usr/local/bin:/usr/bin:/bin`,
      DENO_NO_UPDATE_CHECK: "1",
      ...Object.fromEntries(["AUTHOR", "COMMITTER"].flatMap((role) => [
        [`GIT_${role}_NAME`, "test"],
        [`GIT_${role}_EMAIL`, "test@example.com"],
      ])),
    };
  }

  /** `bin` holds the smallops to test. */
  static async empty(bin?: string): Promise<TestSite> {
    const site = new TestSite(bin ?? await smallopsBin());
    await site.shell("git init --quiet");
    return site;
  }

  /** The club's site, committed and not yet deployed. */
  static async club(keys: object = {}): Promise<TestSite> {
    const site = await TestSite.empty();
    await site.commit({
      "main.js": clubSite(),
      "mail.js": CLUB_WORKER,
      "settings.csv": "Key,Value\nTITLE,Club\n",
      "sql/migrations/001_members.up.sql": CLUB_SCHEMA,
    }, { settings: "settings.csv", sqlite: "club.db", web: WEB, ...keys });
    return site;
  }

  shell(line: string): Promise<string> {
    return runOk(["sh", "-ec", line], { cwd: this.project, env: this.env, clearEnv: true });
  }

  /** Commits files, and `keys` over those that smallops.json has so far. */
  async commit(files: Files, keys: object = {}): Promise<void> {
    this.#keys = { name: "club", root: this.root, service: SERVICE, ...this.#keys, ...keys };
    writeFiles(this.project, { "smallops.json": JSON.stringify(this.#keys), ...files });
    await this.shell("git add --all && git commit --quiet --allow-empty --message 'A change'");
  }

  run(args: string[], stdin?: string): Promise<RunResult> {
    const options = { cwd: this.project, env: this.env, clearEnv: true, stdin };
    return run([...this.command, ...args], options);
  }

  spawn(...args: string[]): Deno.ChildProcess {
    return new Deno.Command(this.command[0]!, {
      args: [...this.command.slice(1), ...args],
      cwd: this.project,
      env: this.env,
      clearEnv: true,
      stdin: "null",
      stdout: "piped",
      stderr: "null",
    }).spawn();
  }

  /** Runs a command that has to succeed, and gives all that it printed. */
  async ok(line: string, stdin?: string): Promise<string> {
    const { code, stdout, stderr } = await this.run(line.split(" "), stdin);
    assertEquals(code, 0, `smallops ${line}\n${stdout}${stderr}`);
    return stdout + stderr;
  }

  /** Runs a command that has to fail with that message, and gives all that it printed. */
  async fails(line: string, message: RegExp, stdin?: string): Promise<string> {
    const { code, stdout, stderr } = await this.run(line.split(" "), stdin);
    assertEquals(code, 1, `smallops ${line}\n${stdout}${stderr}`);
    assertMatch(stdout + stderr, message);
    return stdout + stderr;
  }

  /** As `fails`, and the site has to be as it was: its files, its schema and its very processes. */
  async refuses(line: string, message: RegExp, stdin?: string): Promise<string> {
    const before = await this.#state();
    const output = await this.fails(line, message, stdin);
    assertMatch(output, /is live, and nothing has changed/);
    assertEquals(await this.#state(), before);
    return output;
  }

  async #state(): Promise<unknown> {
    const { live, processes } = await this.json("status");
    const file = globSync("data/*.{db,sqlite3}", { cwd: this.root })[0];
    return {
      live,
      processes,
      files: globSync("{releases/*,backups/*,manifests/*,current,scratch}", { cwd: this.root })
        .sort(),
      secrets: existsSync(join(this.root, "secrets.env")) && this.read("secrets.env"),
      schema: file && this.query("SELECT sql FROM sqlite_schema ORDER BY name", file),
    };
  }

  // deno-lint-ignore no-explicit-any
  async json(command: "status" | "releases"): Promise<any> {
    const { stdout, stderr } = await this.run([command, "--json"]);
    assert(stdout, stderr);
    return JSON.parse(stdout);
  }

  read(path: string): string {
    return Deno.readTextFileSync(join(this.root, path));
  }

  /** The first column of each row. */
  query(sql: string, file = "data/club.db"): unknown[] {
    using database = new DatabaseSync(join(this.root, file), { timeout: 30_000 });
    return database.prepare(sql).all().map((row) => Object.values(row)[0]);
  }

  /** Asks the live socket. */
  get(page = "/", ...curlFlags: string[]): Promise<string> {
    const curl = ["curl", "-sS", "--unix-socket", this.socket, ...curlFlags];
    return runOk([...curl, `http://127.0.0.1${page}`]);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.run(["remove", "--root", this.root]);
    this.#folder[Symbol.dispose]();
  }
}

/** Steady POSTs, each with a text of its own, until `stop`. */
export class Load implements AsyncDisposable {
  readonly acknowledged: string[] = [];
  readonly lost: string[] = [];
  #isOver = false;
  readonly #loops: Promise<unknown>;

  constructor(url: string) {
    this.#loops = Promise.all([this.#post(url), this.#post(url)]);
  }

  async #post(url: string): Promise<void> {
    for (; !this.#isOver; await delay(40)) {
      const body = crypto.randomUUID();
      const answer = await fetch(url, { method: "POST", body })
        .then(async (response) => `${response.status} ${await response.text()}`, String);
      if (answer.startsWith("201")) this.acknowledged.push(body);
      else this.lost.push(answer);
    }
  }

  /** Ends the load. No request may have been lost, and `stored` has to give each of them. */
  async stop(stored: () => unknown[] | Promise<unknown[]>): Promise<void> {
    await this[Symbol.asyncDispose]();
    assertEquals(this.lost, []);
    assert(this.acknowledged.length > 10);
    assertEquals(new Set(this.acknowledged).difference(new Set(await stored())), new Set());
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#isOver = true;
    await this.#loops;
  }
}
