import { assert, assertEquals } from "@std/assert";
import { basename, join } from "@std/path";
import { cpSync } from "node:fs";
import { DatabaseSync } from "node:sqlite";
import { lacks } from "../system_packages.ts";
import { freePort, runOk, waitFor } from "../testing/process.ts";
import { blocksOf, Reader } from "../testing/release/follow_page.ts";
import { packageMachine } from "../testing/release/package.ts";

// No test installs a service on the host, or writes to /srv.
const SANDBOX = '"root": "SITE", "service": { "manager": "supervisor", "system": false },';
const PRELUDE =
  `serviceman() { verb=$1; shift; command serviceman "$verb" --manager supervisor "$@"; }
smallops() { command smallops "$@" && { [ $1 != init ] || sed -i -e '1a ${SANDBOX}' smallops.json && sed -i "s|SITE|$PWD.site|" smallops.json; }; }`;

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

/** Does what Docker would do for each line, in a folder of this machine. */
async function tryDockerfile(site, machineEnv) {
  const [cwd, port] = [join(machineEnv.HOME, "app"), freePort()];
  Deno.mkdirSync(cwd);
  const replacements = { "/app": cwd, "=/data": `=${cwd}`, "0.0.0.0:8000": `127.0.0.1:${port}` };
  const { code } = blocksOf("docs/container.md", replacements).find(({ info }) =>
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

Deno.test("the walkthrough and the README, followed from the package", {
  ignore: Deno.build.os !== "linux" || lacks("curl", "caddy", "git"),
}, async (t) => {
  await using machine = await packageMachine();
  const { home, env } = machine;
  const site = join(home, "guestbook");
  const reader = new Reader(home, { ...env }, PRELUDE);
  const walkthrough = blocksOf("docs/walkthrough.md", { "8080": `${freePort()}` });
  const answers = () => Deno.readTextFileSync(join(home, "answers.txt")).trimEnd().split("\n");
  // A build has none of the reader's variables.
  await reader.shell(`printf 'registry=%s\\naudit=false\\n' "$NPM_CONFIG_REGISTRY" >.npmrc
    git config --global user.name test; git config --global user.email test@example.com`);

  try {
    for (const block of walkthrough) {
      await reader.follow(block);
      if (block.info === "sh background") await waitFor("the load", () => answers()[0]);
    }
    await Promise.all(reader.jobs);
    await t.step("every request of the loop was answered and stored", () => {
      assert(answers().length > 10);
      assertEquals(new Set(answers()), new Set(["303"]));
      assertEquals(
        countGuests(join(home, "guestbook.site/data/guestbook.db")),
        answers().length + 1,
      );
    });
    await t.step("the Dockerfile's lines start it", () => tryDockerfile(site, env));
    await reader.follow({ ...walkthrough.at(-1), info: "sh" });

    await t.step("the README's commands print what it shows", async () => {
      await reader.shell("mkdir ~/club && cd ~/club");
      for (const { info, code } of blocksOf("README.md")) {
        // Times and commit ids differ from run to run.
        const general = code.replace(/ +\d\.\d s {2}([\da-f]{7})?|\d{4}-[\dT-]+Z/g, "…");
        await reader.follow({ info, code: info === "text" ? general : code });
      }
    });
  } finally {
    await reader.shell(
      "touch ~/stop; for site in ~/*.site; do smallops remove --root $site || true; done; serviceman remove proxy || true",
    );
    await Promise.all(reader.jobs);
  }
});
