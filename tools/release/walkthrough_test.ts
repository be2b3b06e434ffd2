import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { basename, join } from "@std/path";
import { cpSync, globSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { findProgram, lacks } from "../system_packages.ts";
import { freePort, runOk, waitFor } from "../testing/process.ts";
import { blocksOf, Reader } from "../testing/release/follow_page.ts";
import { packageMachine } from "../testing/release/package.ts";

// No test installs a service on the host.
const PRELUDE =
  `serviceman() { verb=$1; shift; command serviceman "$verb" --manager supervisor "$@"; }`;
const EVERY_SECOND = "* * * * * *";

function countGuests(file) {
  using database = new DatabaseSync(file, { readOnly: true, timeout: 5000 });
  return database.prepare("SELECT count(*) AS n FROM guests").get().n;
}

/** Starts a server, gives the answer to a form that its own page would post, and stops it. */
async function postThrough([program, ...args], options, url, ...curlFlags) {
  const child = new Deno.Command(program, { ...options, args, stdout: "null", stderr: "null" })
    .spawn();
  try {
    const curl = ["curl", "-s", "-w", "%{http_code}", "-H", `Origin: ${url}`, "-d", "name=Cy"];
    return await waitFor(program, () => runOk([...curl, ...curlFlags, url]));
  } finally {
    child.kill("SIGTERM");
    assertEquals((await child.status).code, 0);
  }
}

async function tryTlsProxies(site, env) {
  const port = freePort();
  const blocks = blocksOf("docs/recipes.md", {
    "/run/guestbook.sock": join(site, "web.sock"),
    "guests.example.com {": `localhost:${port} {`,
    "listen 443": `listen 127.0.0.1:${port}`,
    "/etc/ssl": site,
  });
  const config = (info) => blocks.find((block) => block.info === info).code;
  const post = (command, certificate) =>
    postThrough(command, { cwd: site, env }, `https://localhost:${port}`, "--cacert", certificate);

  const local =
    "admin off\nskip_install_trust\nauto_https disable_redirects\ndefault_bind 127.0.0.1";
  Deno.writeTextFileSync(join(site, "tls"), `{\n${local}\n}\n${config("caddyfile")}`);
  const root = join(env.HOME, ".local/share/caddy/pki/authorities/local/root.crt");
  assertEquals(
    await post(["caddy", "run", "--adapter", "caddyfile", "--config", "tls"], root),
    "303",
  );

  const certify =
    "req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout guests.key -out guests.crt";
  await runOk(["openssl", ...certify.split(" ")], { cwd: site });
  const temp = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) =>
    `${kind}_temp_path ${kind};`
  );
  Deno.writeTextFileSync(
    join(site, "tls"),
    `daemon off; master_process off; pid nginx.pid; events {}
    http { access_log off; ${temp.join(" ")} ${config("nginx")} }`,
  );
  const nginx = [findProgram("nginx"), "-e", "stderr", "-p", site, "-c", "tls"];
  assertEquals(await post(nginx, join(site, "guests.crt")), "303");
}

/** Does what Docker would do for each line, in a folder of this machine. */
async function tryDockerfile(site, machineEnv) {
  const [cwd, port] = [join(machineEnv.HOME, "app"), freePort()];
  Deno.mkdirSync(cwd);
  const replacements = { "/app": cwd, "=/data": `=${cwd}`, "0.0.0.0:8000": `127.0.0.1:${port}` };
  const { code } = blocksOf("docs/recipes.md", replacements).find(({ info }) =>
    info === "dockerfile"
  );
  const options = { cwd, env: { ...machineEnv }, clearEnv: true };
  for (const [, verb, rest] of code.matchAll(/^(COPY|RUN|ENV) (.*)/gm)) {
    if (verb === "RUN") await runOk(["sh", "-c", rest], options);
    if (verb === "ENV") {
      const [name, value] = rest.split("=");
      options.env[name] = value.replace("$PATH", options.env.PATH);
    }
    for (const path of verb === "COPY" ? rest.split(" ").slice(0, -1) : []) {
      cpSync(join(site, path), join(cwd, basename(path)), { recursive: true });
    }
  }
  const command = JSON.parse(/^CMD (.*)/m.exec(code)[1]);
  assertEquals(await postThrough(command, options, `http://127.0.0.1:${port}`), "303");
}

Deno.test("the walkthrough and the recipes, followed from the package", {
  ignore: Deno.build.os !== "linux" || lacks("curl", "caddy", "nginx", "openssl", "sqlite3"),
}, async (t) => {
  await using machine = await packageMachine();
  const site = join(machine.home, "guestbook");
  const reader = new Reader(machine.home, { ...machine.env }, PRELUDE);
  const port = freePort();
  const walkthrough = blocksOf("docs/walkthrough.md", { "8080": `${port}` });
  const answers = () => Deno.readTextFileSync(join(site, "answers.txt")).trimEnd().split("\n");

  try {
    for (const block of walkthrough) {
      await reader.follow(block);
      if (block.info === "sh background") await waitFor("the load", () => answers()[0]);
    }
    await Promise.all(reader.jobs);
    await t.step("every request of the loop was answered and stored", () => {
      assert(answers().length > 10);
      assertEquals(new Set(answers()), new Set(["303"]));
      assertEquals(countGuests(join(site, "guests.db")), answers().length + 1);
    });

    await t.step("Caddy and nginx serve it over HTTPS", () => tryTlsProxies(site, machine.env));
    await t.step("the Dockerfile's lines start it", () => tryDockerfile(site, machine.env));

    const schedules = { "30 3 * * *": EVERY_SECOND, "*/5 * * * *": EVERY_SECOND };
    for (const block of blocksOf("docs/recipes.md", schedules)) await reader.follow(block);
    await t.step("a backup holds every guest", async () => {
      const backup = await waitFor("a backup", () => globSync(`${site}/backups/[A-Z]*.db`)[0]);
      assertEquals(countGuests(backup), countGuests(join(site, "guests.db")));
    });
    await t.step("a changed sheet reaches the site", async () => {
      const title = "-TITLE,Our guest book,shown at the top of the page\n+TITLE,Welcome,\n";
      await reader.follow({ info: "diff file=settings.csv", code: title });
      const page = async () => await (await fetch(`http://localhost:${port}/`)).text();
      await waitFor("the new title", async () => (await page()).includes("<h1>Welcome</h1>"));
      assertStringIncludes(await page(), "Ada from Utrecht");
    });
    await reader.follow({ info: "sh", code: "serviceman remove refresh" });
    await reader.follow({ ...walkthrough.at(-1), info: "sh" });

    await t.step("the README's commands print what it shows", async () => {
      await reader.shell("mkdir readme && cd readme");
      for (const block of blocksOf("README.md")) await reader.follow(block);
    });
  } finally {
    const names = "refresh backup proxy guestbook books";
    await reader.shell(
      `touch stop; for name in ${names}; do serviceman remove $name || true; done`,
    );
    await Promise.all(reader.jobs);
  }
});
