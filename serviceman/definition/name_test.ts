import { assertEquals, assertThrows } from "@std/assert";
import { ServiceError } from "../error.ts";
import { checkName, deriveName, findScript, isTaskRunner } from "./name.ts";

Deno.test("checkName() refuses a name that could leave its folder or read as a flag", () => {
  const bad = ["", ".", "..", "../x", "a/b", "a\\b", "C:x", "-x", ".x", "x.", "a b", "a\n", "a@"];
  for (const name of [...bad, "a".repeat(101)]) {
    assertEquals(assertThrows(() => checkName(name), ServiceError).code, "invalid-name");
  }
  for (const name of ["a", "007", "My_app-2.0"]) assertEquals(checkName(name), name);
});

Deno.test("deriveName() takes the title, then the program, then the working folder", () => {
  const name = (title, program) => deriveName({ title, program, workdir: "/srv/Shop" }).name;
  assertEquals(name("Zoë's Café API!", "/x/server.js"), "zoes-cafe-api");
  assertEquals(name("../../etc", "/x/server.js"), "etc");
  assertEquals(name("日本語", "/x/Server.js"), "server");
  assertEquals(name(undefined, "/x/caddy.exe"), "caddy");
  assertEquals(name(undefined, "npm:serve@14.2"), "serve");
  assertEquals(name(undefined, undefined), "shop");
  assertThrows(() => deriveName({ workdir: "/" }), ServiceError, "give name");
});

Deno.test("findScript() passes over an interpreter's own flags and subcommands", () => {
  const cases = {
    "--require ./trace.js server.js": "server.js",
    "run -A --config deno.json --env-file=.env main.ts": "main.ts",
    "run -c deno.jsonc main.ts": "main.ts",
    "run -A jsr:@std/http/file-server": "jsr:@std/http/file-server",
    "-u -m http.server 8000": "http.server",
    "-Xmx1g -jar shop.jar": "shop.jar",
    "A=1 node app.mjs": "app.mjs",
    "exists": "exists",
    "-c ./run.sh": undefined,
    "task serve.ts": undefined,
    "start": undefined,
  };
  for (const [args, script] of Object.entries(cases)) {
    assertEquals(findScript(args.split(" "), (path) => path === "exists"), script, args);
  }
});

Deno.test("isTaskRunner() knows the commands that pass signals on to a child", () => {
  const runners = [
    ["/bin/deno", "task", "start"],
    ["deno", "--quiet", "task", "--config", "deno.json", "start"],
    ["/bin/node", "/nvm/bin/npm", "start"],
    ["node", "/lib/npm/bin/npm-cli.js", "run", "serve"],
    ["npm start"],
    ["pnpm", "start"],
    ["node", "--run", "start"],
    ["bun", "run", "start"],
    ["uv", "run", "app.py"],
  ];
  const programs = [["deno", "run", "a.ts", "task"], ["node", "a.js", "npm"], [
    "bun",
    "run",
    "a.ts",
  ], []];
  assertEquals([...runners, ...programs].filter(isTaskRunner), runners);
});
