import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { join } from "@std/path";
import { VERSION } from "../../internal/version.ts";
import { node24 } from "../node24.ts";
import { npmProgram } from "../npm_programs.ts";
import { PROGRAMS, ROOT } from "../project.ts";
import { lacks } from "../system_packages.ts";
import { startSshd } from "../testing/deploy/sshd.ts";
import { TestSite } from "../testing/deploy/test_site.ts";
import { run, runOk, waitFor } from "../testing/process.ts";
import { convertSheet, deploySite, migrate, superviseService } from "../testing/release/jobs.ts";
import { packageMachine } from "../testing/release/package.ts";
import { complete } from "../testing/shell_completion.ts";
import { startPostgres } from "../testing/sqlmigrate/servers.ts";

const MIDDLEWARE_APP = `
import { json, readForm, recover, ServeMux, withMux } from "@smallops/kit/middleware";
const mux = new ServeMux();
withMux(mux, recover()).handle("GET /books/{id}", (_request, { params }) => json(params.id));
const body = new FormData();
body.set("id", new File([], "7"));
const form = await readForm(new Request("http://localhost/", { method: "POST", body }));
const id = form.id instanceof File ? form.id.name : "";
console.log(await (await mux.fetch(new Request("http://localhost/books/" + id))).text());
`;

const WHOLE_APP = `
import * as kit from "@smallops/kit";
import { readRecords, SheetError } from "@smallops/kit/gsheet2csv";
import { migrateUp } from "@smallops/kit/sqlmigrate";
const migrations = [{ name: "notes", up: "CREATE TABLE IF NOT EXISTS app_notes (id INT)" }];
await migrateUp({ migrations, database: Deno.args[0] });
console.log(Object.keys(kit).sort().join(), (await readRecords({ text: "a,b" })).join());
console.log(kit.gsheet2csv.SheetError === SheetError);
`;
const WHOLE_APP_OUTPUT = "deploy,gsheet2csv,middleware,serviceman,sqlmigrate a,b\ntrue\n";

const COMPLETIONS = {
  "gsheet2csv": ["--completion", "--format nd", "--format ndjson"],
  "gsheet2tsv": ["--completion", "--crl", "--crlf"],
  "gsheet2env": ["--completion", "--for dot", "--for dotenv"],
  "sql-migrate": ["completion", "up --ato", "up --atomic"],
  "serviceman": ["completion", "rel", "reload"],
  "smallops": ["completion", "deploy --stop", "deploy --stop-first"],
};

Deno.test("the npm package, on a machine with only Node and npm", {
  ignore: Deno.build.os === "windows",
}, async (t) => {
  await using machine = await packageMachine();
  const { home, tarball, env } = machine;
  const [project, prefix] = [join(home, "my project"), join(home, "global")];
  Deno.mkdirSync(project);
  const write = (name, text) => Deno.writeTextFileSync(join(project, name), text);
  const options = { cwd: project, env, clearEnv: true };
  write("package.json", '{ "type": "module" }');
  await Promise.all([
    runOk(["npm", "install", tarball], options),
    runOk(["npm", "install", "--global", "--ignore-scripts", "--prefix", prefix, tarball], options),
  ]);
  const global = (name, ...args) => runOk([join(prefix, "bin", name), ...args], options);
  const local = (name, ...args) =>
    runOk([join(project, "node_modules/.bin", name), ...args], options);
  const installed = join(project, "node_modules/@smallops/kit");

  await t.step("has the version's name, others' licences and no path of the checkout", async () => {
    assertEquals(tarball, join(home, `smallops-kit-${VERSION}.tgz`));
    const licences = Deno.readTextFileSync(join(installed, "THIRD_PARTY_LICENSES.txt"));
    for (const name of ["@std", "pg-protocol", "mysql2", "croner", "saxen"]) {
      assertMatch(licences, RegExp(`^=+ .*${name}`, "m"));
    }
    const found = await run([
      "grep",
      "-rlF",
      "-e",
      ROOT,
      "-e",
      "/registry.",
      "lib",
      "programs",
      "lazy",
      "types",
    ], { cwd: installed });
    assertEquals([found.code, found.stdout], [1, ""]);
  });

  await t.step("gives six commands, locally and globally", async () => {
    for (const name of Object.keys(PROGRAMS)) {
      for (const run of [local, global]) {
        assertEquals(await run(name, "--version"), `${name} ${VERSION} (smallops)\n`);
      }
    }
  });
  await t.step("converts a sheet", () => convertSheet(global, project));
  await t.step("reads a workbook", async () => {
    const workbook = join(ROOT, "gsheet2csv/testdata/workbooks/libreoffice.xlsx");
    assertStringIncludes(await local("gsheet2csv", "--sheet", "Settings", workbook), "ZIP,00501");
  });
  await t.step("migrates SQLite", () => migrate(local, project, "sqlite", "sqlite:app.db"));
  await t.step("keeps a service running", () => superviseService(global));
  await t.step("deploys a site", () => deploySite([join(prefix, "bin", "smallops")], env));
  await t.step({
    name: "is installed on a host by the commands that a deploy prints",
    ignore: lacks("sshd", "ssh"),
    async fn() {
      await using site = await TestSite.empty(join(prefix, "bin"));
      await using sshd = await startSshd({ ...env, HOME: site.home });
      site.env.PATH = `${sshd.bin}:${site.env.PATH}:${env.PATH}`;
      await site.commit({}, { host: "server", web: { run: "true" } });
      await site.shell(`cp ${tarball} .`);
      await site.shell((await site.fails("status", /no smallops/)).match(/^ +ssh .*/gm).join("\n"));
      assertMatch(await site.ok("status"), /no release is live/);
    },
  });

  for (const [label, node] of [["this Node", "node"], ["Node 24", await node24()]]) {
    await t.step(`passes on exit codes, descriptors and signals under ${label}`, async () => {
      const command = [node, join(installed, "bin/gsheet2csv.js")];
      assertEquals((await run([...command, "--no-such-flag"], options)).code, 2);
      const piped = ["sh", "-c", 'echo a,b | "$@" /dev/fd/7 7<&0 </dev/null', "sh", ...command];
      assertEquals(await runOk(piped, options), "a,b\n");

      write("nap.json", '{ "exec": "/bin/sh", "argv": ["-c", "echo $$ >pid; exec sleep 60"] }');
      const args = [join(installed, "bin/serviceman.js"), "run", "--config", "nap.json"];
      const child = new Deno.Command(node, { ...options, args, stderr: "null", stdout: "null" })
        .spawn();
      const pid = await waitFor("the service", () => Deno.readTextFileSync(join(project, "pid")));
      child.kill("SIGTERM");
      assertEquals((await child.status).code, 0);
      assert((await run(["kill", "-0", pid.trim()])).code !== 0);
      Deno.removeSync(join(project, "pid"));
    });
  }

  await t.step("gives the middleware to Deno, Node 24 and Bun", async () => {
    write("web.js", MIDDLEWARE_APP);
    assertEquals(await local("deno", "run", "web.js"), '"7"\n');
    for (const runtime of [await node24(), await npmProgram("bun")]) {
      assertEquals(await runOk([runtime, "web.js"], options), '"7"\n', runtime);
    }
  });

  await t.step("has types", async () => {
    write("typed.ts", MIDDLEWARE_APP + WHOLE_APP);
    await local("deno", "check", "typed.ts");
    write("wrong.ts", MIDDLEWARE_APP.replace("params.id", "params.isbn"));
    const { stderr } = await run(["node_modules/.bin/deno", "check", "wrong.ts"], options);
    assertStringIncludes(stderr, "Property 'isbn' does not exist");
  });

  await t.step({
    name: "reaches Postgres from a command, from an app, and from that app bundled by esbuild",
    ignore: lacks("initdb"),
    async fn() {
      await using postgres = await startPostgres();
      await migrate(global, project, "psql", postgres.url);
      write("app.js", WHOLE_APP);
      const flags = ["--bundle", "--format=esm", "--platform=node", "--outfile=out/app.js"];
      await runOk([await npmProgram("esbuild"), "app.js", ...flags], options);
      for (const file of ["app.js", "out/app.js"]) {
        assertEquals(await local("deno", "run", "-A", file, postgres.url), WHOLE_APP_OUTPUT, file);
      }
    },
  });

  await t.step("says which Deno it needs, on an older one", async () => {
    const deno = [await npmProgram("old-deno"), "run", "-A", "--no-config"];
    for (const name of Object.keys(PROGRAMS)) {
      const file = join(installed, "programs", `${name}.js`);
      const { code, stderr } = await run([...deno, file, "create", "notes"], options);
      assertEquals([code, stderr], [
        1,
        `${name}: needs Deno 2.9 or later, and this is 2.5.6; run: deno upgrade\n`,
      ]);
    }
  });

  for (const shell of ["bash", "zsh", "fish"]) {
    await t.step({
      name: `completes each command in ${shell}`,
      ignore: lacks(shell, "python3"),
      fn: () =>
        Promise.all(
          Object.entries(COMPLETIONS).map(async ([name, [ask, typed, completed]]) => {
            const script = await global(name, ask, shell);
            assertEquals(await complete(shell, name, script, [typed]), [completed], name);
          }),
        ),
    });
  }
});
