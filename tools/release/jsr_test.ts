import { assert, assertEquals } from "@std/assert";
import { join } from "@std/path";
import { cpSync } from "node:fs";
import { PROGRAMS } from "../project.ts";
import { DENO_DIR } from "../testing/deno_dir.ts";
import { runOk, tempFolder } from "../testing/process.ts";
import { convertSheet, deploySite, migrate, superviseService } from "../testing/release/jobs.ts";
import { startRegistry } from "../testing/release/registry.ts";

Deno.test(
  "the package, as published to a registry",
  { ignore: Deno.build.os === "windows" },
  async (t) => {
    await using registry = await startRegistry();
    using folder = tempFolder();
    using home = tempFolder();
    const env = {
      ...registry.env,
      HOME: home.path,
      DENO_DIR: join(home.path, "cache"),
      PATH: "/usr/bin:/bin",
    };
    const deno = (...args) =>
      runOk([Deno.execPath(), ...args], { cwd: folder.path, env, clearEnv: true });
    const run = (name, ...args) =>
      deno("run", "-A", `jsr:@smallops/kit/${PROGRAMS[name].export}`, ...args);

    await t.step("holds no tests, tools or fixtures", () => {
      const files = [...registry.published.files.keys()];
      assert(files.includes("/middleware/mod.ts") && files.includes("/LICENSE"));
      assertEquals(
        files.filter((file) => /_test\.|testdata|^\/(tools|examples|dev)\b/.test(file)),
        [],
      );
    });

    await t.step("can be imported whole with no permission, and then nothing starts", async () => {
      const imports = Object.keys(registry.published.exports)
        .map((key) => `import "jsr:@smallops/kit${key.slice(1)}";`);
      Deno.writeTextFileSync(
        join(folder.path, "user.ts"),
        `${imports.join("\n")}
      import * as kit from "jsr:@smallops/kit";
      console.log(Object.keys(kit).join(), await kit.middleware.json(1).text());`,
      );
      assertEquals(
        await deno("run", "user.ts"),
        "deploy,gsheet2csv,middleware,serviceman,sqlmigrate 1\n",
      );
    });

    await t.step("converts a sheet", () => convertSheet(run, folder.path));
    await t.step("migrates", () => migrate(run, folder.path, "sqlite", "sqlite:app.db"));

    await t.step("deploys a site", async () => {
      // The site's copy of smallops is a bundle, and this registry has no bundler.
      cpSync(join(DENO_DIR, "dl"), join(env.DENO_DIR, "dl"), { recursive: true });
      await deploySite([Deno.execPath(), "run", "-A", "jsr:@smallops/kit/deploy"], env);
    });

    await t.step({
      name: "keeps a service running from the registry, at an exact version",
      ignore: Deno.build.os !== "linux",
      fn: () =>
        superviseService(run, (pid) => {
          const supervisor =
            /^PPid:\s*(\d+)/m.exec(Deno.readTextFileSync(`/proc/${pid}/status`))[1];
          const [, ...args] = Deno.readTextFileSync(`/proc/${supervisor}/cmdline`).split("\0");
          assert(
            args.some((arg) =>
              arg.includes(`/@smallops/kit/${registry.published.version}/serviceman/`)
            ),
            `${args}`,
          );
          const elsewhere = (arg) => arg.startsWith("/") && !arg.startsWith(`${home.path}/.local/`);
          assertEquals(args.filter(elsewhere), []);
        }),
    });
  },
);
