// Writing smallops.json from what a folder holds.
import { basename, dirname, join } from "../internal/path.ts";
import { shellWord } from "../internal/shell_quote.ts";
import { ifPresent, statIfPresent } from "../internal/stat.ts";
import { DeployError } from "./error.ts";
import { PROJECT_FILE } from "./project/json_keys.ts";
import type { Project } from "./project/project_file.ts";
import { STARTER_FILES } from "./project/starter.ts";
import { namesIn } from "./site/site.ts";

/** What a folder may hold and still be empty: what git, a forge or installing the kit puts there. */
const NO_APP = /^(\..*|README.*|LICEN[CS]E.*|node_modules|package(-lock)?\.json|.*\.tgz)$/i;
const SQLITE_ADVICE = "have the app take its database's path from SQLITE_PATH";

/** The keys for an app, and what its owner has to see to. */
type Guess = Omit<Project, "name"> & { advice?: string };

class Folder {
  constructor(readonly path: string) {}

  has(name: string): boolean {
    return !!statIfPresent(join(this.path, name));
  }

  text(name: string): string {
    return ifPresent(() => Deno.readTextFileSync(join(this.path, name))) ?? "";
  }

  /** Whether a JSON file has a task or a script of that name. It may have comments. */
  defines(file: string, task: string): boolean {
    return RegExp(`"(scripts|tasks)"[^]*"${task}"\\s*:`).test(this.text(file));
  }
}

function guessDjango(folder: Folder): Guess | undefined {
  const app = namesIn(folder.path).find((name) => folder.has(`${name}/wsgi.py`));
  if (!app || !folder.has("manage.py")) return undefined;
  const bin = folder.has("requirements.txt") ? ".venv/bin/" : "";
  return {
    build: bin
      ? `python3 -m venv .venv && ${bin}pip install -r requirements.txt gunicorn`
      : undefined,
    sqlite: "db.sqlite3",
    migrations: { run: `${bin}python3 manage.py migrate --noinput` },
    web: { run: `${bin}gunicorn --bind "unix:$SOCKET" ${shellWord(`${app}.wsgi`)}` },
    advice: `${SQLITE_ADVICE}, and put the site's domain in "web.health_headers" as Host`,
  };
}

function guessDeno(folder: Folder): Guess | undefined {
  const config = ["deno.json", "deno.jsonc"].find((name) => folder.has(name)) ?? "deno.json";
  const build = folder.defines(config, "build") ? "deno task build" : undefined;
  const task = ["start", "serve"].find((task) => folder.defines(config, task));
  if (task) return { build, web: { run: `deno task ${task}` } };
  const main = ["main.ts", "server.ts"].find((name) => folder.has(name));
  const install = folder.has("package-lock.json") ? "npm ci" : undefined;
  return main ? { build: build ?? install, web: { run: `deno run -A ${main}` } } : undefined;
}

function guessNode(folder: Folder): Guess | undefined {
  if (!folder.defines("package.json", "start") && !folder.has("server.js")) return undefined;
  const build = [
    folder.has("package.json") && (folder.has("package-lock.json") ? "npm ci" : "npm install"),
    folder.defines("package.json", "build") && "npm run build",
  ].filter(Boolean).join(" && ") || undefined;
  return { build, web: { run: build ? "npm start" : "node server.js", port_env: "PORT" } };
}

function guess(folder: Folder, name: string): Guess {
  const app = guessDjango(folder) ?? guessNode(folder) ?? guessDeno(folder) ?? {
    web: { run: "./server --port $PORT" },
    advice: 'put the command that starts the site in "web.run"',
  };
  const settings = ["settings.csv", "settings.xlsx", "settings.ods"].find((file) =>
    folder.has(file)
  );
  const init = folder.text("sql/migrations/0001-01-01-001000_init-migrations.up.sql");
  if (!folder.has("sql/migrations") || app.migrations) return { settings, ...app };
  return /sql_command: (psql|mysql|mariadb)/.test(init)
    ? { settings, advice: "name the database with: smallops secrets set DATABASE_URL", ...app }
    : { settings, sqlite: `${name}.db`, advice: SQLITE_ADVICE, ...app };
}

/** Overwrites nothing. Gives the files that it wrote. */
export function init(path: string, onNotice: (message: string) => void): string[] {
  const folder = new Folder(path);
  if (folder.has(PROJECT_FILE)) {
    throw new DeployError("invalid-project", `${PROJECT_FILE} exists already; edit that`);
  }
  const words = basename(path).normalize("NFKD").replace(/\p{M}/gu, "").match(/[a-z\d]+/gi);
  const name = words?.join("-").toLowerCase().slice(0, 30) ?? "site";
  const isEmpty = namesIn(path).every((each) => NO_APP.test(each)) && !guessNode(folder);
  const starter = { settings: "settings.csv", sqlite: `${name}.db` };
  const { advice, ...keys }: Guess = isEmpty
    ? { ...starter, web: { run: "deno run -A main.ts", health: "/health" } }
    : guess(folder, name);

  const project = `${JSON.stringify({ name, ...keys }, null, 2)}\n`;
  const files = Object.entries({ [PROJECT_FILE]: project, ...isEmpty && STARTER_FILES })
    .filter(([file]) => !folder.has(file));
  for (const [file, text] of files) {
    Deno.mkdirSync(dirname(join(path, file)), { recursive: true });
    Deno.writeTextFileSync(join(path, file), text, { createNew: true });
  }
  if (advice) onNotice(advice);
  return files.map(([file]) => file);
}
