// The small apps that the tests of deploy/ ship. Each stores a POST's text, and shows its version.

/** A club's site. With `broken`, that page or part throws; `column` is the one that it reads. */
export function clubSite({ version = "v1", column = "name", broken = "" } = {}): string {
  return `import { DatabaseSync } from "node:sqlite";
const env = Deno.env.toObject();
if (${broken === "start"} || ${broken === "live"} && !env.SMALLOPS_REHEARSAL) {
  throw new Error("cannot start, with the key " + env.MAIL_KEY);
}
const database = new DatabaseSync(env.SQLITE_PATH, { timeout: 30000 });
database.exec("PRAGMA journal_mode = WAL");
Deno.serve(async (request) => {
  const { pathname } = new URL(request.url);
  if (pathname === "/health") return new Response("ok");
  if (pathname === ${JSON.stringify(broken)}) throw new Error("no page for " + env.MAIL_KEY);
  if (pathname === "/admin") return new Response("sign in", { status: 401 });
  if (pathname === "/env") return Response.json({ ...env, cwd: Deno.cwd(), uid: Deno.uid() });
  if (pathname === "/stray") Deno.writeTextFileSync("photo.jpg", "a photo");
  if (request.method === "POST") {
    database.prepare("INSERT INTO members (${column}) VALUES (?)").run(await request.text());
    return new Response("stored", { status: 201 });
  }
  database.prepare("SELECT ${column} FROM members LIMIT 1").all();
  return new Response("${version} " + env.TITLE);
});
`;
}

/** It keeps the database open, and notes in DATA_DIR which release it belongs to. */
export const CLUB_WORKER = `import { DatabaseSync } from "node:sqlite";
const { SQLITE_PATH, DATA_DIR, SMALLOPS_RELEASE } = Deno.env.toObject();
const database = new DatabaseSync(SQLITE_PATH, { timeout: 30000 });
Deno.writeTextFileSync(DATA_DIR + "/worker", SMALLOPS_RELEASE);
setInterval(() => database.exec("UPDATE beats SET n = n + 1"), 100);
`;

export const CLUB_SCHEMA = `CREATE TABLE members (name TEXT NOT NULL);
CREATE TABLE beats (n INTEGER);
INSERT INTO beats VALUES (0);
`;

/** It takes only PORT, answers a POST late, and dies at once on SIGTERM. */
export function nodeServer(version: string): string {
  return `require("node:http").createServer((request, response) => {
  if (request.method !== "POST") return response.end("${version}");
  let text = "";
  request.on("data", (chunk) => text += chunk).on("end", () => setTimeout(() => {
    require("node:fs").appendFileSync(process.env.DATA_DIR + "/posts", text + "\\n");
    response.writeHead(201).end();
  }, 100));
}).listen(process.env.PORT, "127.0.0.1");
`;
}

/** It reaches Postgres through psql, and so needs no package. */
export function postgresSite(version: string): string {
  return `async function psql(sql) {
  const args = [Deno.env.get("DATABASE_URL"), "-Atc", sql];
  if (!(await new Deno.Command("psql", { args }).output()).success) throw new Error(sql);
}
Deno.serve(async (request) => {
  if (request.method !== "POST") return psql("SELECT name FROM members").then(() => new Response("${version}"));
  await psql("INSERT INTO members (name) VALUES ('" + await request.text() + "')");
  return new Response("", { status: 201 });
});
`;
}

function djangoMigration(after: string | undefined, operation: string): string {
  return `from django.db import migrations, models
class Migration(migrations.Migration):
    dependencies = [${after ? `("club", "${after}")` : ""}]
    operations = [migrations.${operation}]
`;
}

/** `fields` are the model's. Its migrations are those of `DJANGO_MIGRATIONS` that a test commits. */
export function djangoSite(version: string, fields = ["name"]): Record<string, string> {
  const settings = 'import os\nos.environ["DJANGO_SETTINGS_MODULE"] = "club.settings"\n';
  return {
    "manage.py":
      `${settings}from django.core.management import execute_from_command_line\nexecute_from_command_line()\n`,
    "club/__init__.py": "",
    "club/migrations/__init__.py": "",
    "club/wsgi.py":
      `${settings}from django.core.wsgi import get_wsgi_application\napplication = get_wsgi_application()\n`,
    "club/settings.py": `import os
SECRET_KEY = "only for a test"
ALLOWED_HOSTS = ["club.example", "127.0.0.1"]
ROOT_URLCONF = "club.urls"
INSTALLED_APPS = ["club"]
DEFAULT_AUTO_FIELD = "django.db.models.AutoField"
DATABASES = {"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": os.environ["SQLITE_PATH"], "OPTIONS": {"timeout": 30}}}
MIDDLEWARE = ["django.middleware.common.CommonMiddleware"]
`,
    "club/models.py": `from django.db import models\nclass Member(models.Model):\n${
      fields.map((field) => `    ${field} = models.TextField(null=True)\n`).join("")
    }`,
    "club/urls.py": `from django.http import HttpResponse
from django.urls import path
from .models import Member
def home(request):
    if request.method == "POST":
        Member.objects.create(${fields[0]}=request.body.decode())
        return HttpResponse(status=201)
    list(Member.objects.all()[:1])
    return HttpResponse("${version}")
urlpatterns = [path("", home), path("health", lambda request: HttpResponse("ok"))]
`,
  };
}

export const DJANGO_MIGRATIONS: Record<"create" | "addTown" | "rename", Record<string, string>> = {
  create: {
    "club/migrations/0001_initial.py": djangoMigration(
      undefined,
      'CreateModel("Member", [("id", models.AutoField(primary_key=True)), ("name", models.TextField(null=True))])',
    ),
  },
  addTown: {
    "club/migrations/0002_town.py": djangoMigration(
      "0001_initial",
      'AddField("Member", "town", models.TextField(null=True))',
    ),
  },
  rename: {
    "club/migrations/0003_rename.py": djangoMigration(
      "0002_town",
      'RenameField("Member", "name", "full_name")',
    ),
  },
};
