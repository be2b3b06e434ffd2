// The small site that `init` writes into an empty folder. It imports only the runtime.

const MAIN =
  `// A guest book. smallops gives it its socket, its database and the rows of settings.csv.
import { DatabaseSync } from "node:sqlite";

const settings = Deno.env.toObject();
const database = new DatabaseSync(settings.SQLITE_PATH, { timeout: 5000 });
database.exec("PRAGMA journal_mode = WAL");

const escape = (text: unknown) => String(text).replace(/[&<>"']/g, (c) => \`&#\${c.charCodeAt(0)};\`);

function page(): string {
  const guests = database.prepare("SELECT name FROM guests").all();
  const items = guests.map((guest) => \`<li>\${escape(guest.name)}</li>\`).join("");
  const form = '<form method="post"><input name="name" aria-label="Name"><button>Sign</button></form>';
  return \`<!DOCTYPE html><h1>\${escape(settings.TITLE)}</h1>\${form}<ul>\${items}</ul>\\n\`;
}

Deno.serve(async (request) => {
  const { pathname } = new URL(request.url);
  if (pathname === "/health") return new Response("ok");
  if (pathname !== "/") return new Response("Not found", { status: 404 });
  if (request.method !== "POST") {
    return new Response(page(), { headers: { "content-type": "text/html; charset=utf-8" } });
  }
  const name = new URLSearchParams(await request.text()).get("name") || "Anonymous";
  database.prepare("INSERT INTO guests (name) VALUES (?)").run(name.slice(0, 100));
  return new Response(null, { status: 303, headers: { location: "/" } });
});
`;

/** As `sql-migrate init` writes it, so that `sql-migrate create` makes the next migration. */
const INIT = "0001-01-01-001000_init-migrations";
const INIT_UP = `-- Settings, which sql-migrate reads on every run
-- sql_command: sqlite3 "$SQLITE_PATH" < %s
-- migrations_log: ../migrations.log

CREATE TABLE IF NOT EXISTS _migrations (
   id CHAR(8) PRIMARY KEY,
   name VARCHAR(80) NULL UNIQUE,
   applied_at TIMESTAMP DEFAULT CURRENT_TIMESTAMP
);

-- leave this as the last line
INSERT INTO _migrations (name, id) VALUES ('${INIT}', '00000001');
`;

const GUESTS = "sql/migrations/0001-01-01-002000_add-guests";

export const STARTER_FILES: Record<string, string> = {
  "main.ts": MAIN,
  "settings.csv": "Key,Value,Comment\nTITLE,Our guest book,shown at the top of the page\n",
  "sql/migrations/_migrations.sql":
    "SELECT id || CHAR(9) || name FROM _migrations ORDER BY name;\n",
  [`sql/migrations/${INIT}.up.sql`]: INIT_UP,
  [`${GUESTS}.up.sql`]: "CREATE TABLE guests (name TEXT NOT NULL);\n",
  [`${GUESTS}.down.sql`]: "DROP TABLE guests;\n",
  ".gitignore": "node_modules/\nsql/migrations.log\n",
};
