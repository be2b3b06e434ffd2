import { assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import { Sandbox } from "../../tools/testing/serviceman/sandbox.ts";
import { readServiceConfig, ServiceError } from "../mod.ts";

Deno.test("readServiceConfig() reads every key of the Go tool", async () => {
  await using box = new Sandbox();
  const script = box.write("a.js", "");
  const file = box.write(
    "c.json",
    JSON.stringify({
      title: "T",
      name: "n",
      desc: "D",
      url: "https://example.com/",
      reverse_dns: "com.example.n",
      interpreter: "node",
      exec: script,
      argv: ["/api", 8080],
      workdir: "/srv",
      envs: { A: "1", PORT: 80 },
      user: "u",
      group: "g",
      logdir: "/logs",
      system: true,
      restart: false,
      production: true,
      privileged_ports: true,
      multiuser_protection: true,
    }),
  );
  assertEquals(await readServiceConfig(file), {
    title: "T",
    name: "n",
    description: "D",
    url: "https://example.com/",
    reverseDns: "com.example.n",
    command: ["node", script],
    rawArgs: ["/api", "8080"],
    workdir: "/srv",
    env: { A: "1", PORT: "80" },
    username: "u",
    groupname: "g",
    logdir: "/logs",
    scope: "system",
    restart: false,
    production: true,
    privilegedPorts: true,
    multiuserProtection: true,
  });
});

Deno.test("an interpreter with exec equals an exec with argv", async () => {
  await using box = new Sandbox();
  box.write("a.js", "");
  box.write("1.json", '{"interpreter": "deno", "exec": "./a.js"}');
  box.write("2.json", '{"exec": "deno", "argv": ["./a.js"]}');
  const first = await box.serviceman("run", "--dryrun", "--config", "1.json");
  assertEquals(JSON.parse(first.stdout).argv, [box.path("a.js")]);
  assertEquals(await box.serviceman("run", "--dryrun", "--config", "2.json"), first);
});

Deno.test("--workdir also decides where a config's script is found", async () => {
  await using box = new Sandbox();
  const script = box.write("w/a.js", "");
  box.write("c.json", '{"interpreter": "deno", "exec": "a.js"}');
  const { stdout } = await box.serviceman("run", "--dryrun", "--workdir=w", "--config=c.json");
  assertEquals(JSON.parse(stdout).argv, [script]);
});

Deno.test("exec is found in the working folder, in opt/NAME, and beside the config", async () => {
  await using box = new Sandbox();
  const file = box.write(
    "conf/c.json",
    JSON.stringify({ name: "n", exec: "prog", workdir: box.path("w") }),
  );
  for (const place of ["conf/prog", "h/.local/opt/n/prog", "w/prog"]) {
    const path = box.write(place, "");
    assertEquals((await readServiceConfig(file, { home: box.home })).command, [path]);
  }
});

Deno.test("a config reads the same with a BOM, in UTF-16, and with keys in any case", async () => {
  await using box = new Sandbox();
  const text = '{\r\n"Exec": "./x", "TITLE": "é", "name": "", "argv": null\r\n}\r\n';
  const utf16 = new Uint8Array(Uint16Array.from(`\ufeff${text}`, (c) => c.charCodeAt(0)).buffer);
  for (const content of [text, `\ufeff${text}`, utf16]) {
    const definition = await readServiceConfig(box.write("c.json", content));
    assertEquals(definition, { command: ["./x"], rawArgs: [], title: "é" });
  }
});

Deno.test("a bad config is named with its line, and none of its text", async () => {
  await using box = new Sandbox();
  const cases = [
    ['{\n"exec": "x",\n"envs": {"A": secret}\n}', "not valid JSON", 3],
    ['{\n"exec": "secret",\n}', "not valid JSON", 3],
    ['{\n"exec": "C:\\secret"}', "not valid JSON", 2],
    ["", "the file is empty", 1],
    [new Uint8Array([0x7b, 0x0a, 0x22, 0xe9, 0x22]), "save the file as UTF-8", 2],
    ["[]", "expected one object"],
    ["{}", '"exec" is missing'],
    ['{"exec": "x", "argv": "secret"}', '"argv" must be a list of strings'],
    ['{"exec": "x", "envs": {"V": 1.10}}', '"envs" must be an object of strings'],
    ['{"exec": "x", "restart": "no"}', '"restart" must be true or false'],
    ['{"exec": "x", "name": "a\\u0000"}', '"name" holds a NUL'],
    [" ".repeat(2 ** 20 + 1), "limit of 1 MiB"],
  ];
  for (const [content, problem, line] of cases) {
    const file = box.write("c.json", content);
    const error = await assertRejects(() => readServiceConfig(file), ServiceError, problem);
    assertEquals([error.code, error.file, error.line], ["invalid-definition", file, line]);
    assertEquals(error.message.includes("secret"), false);
  }
  await assertRejects(() => readServiceConfig(box.path("gone")), ServiceError, "cannot read");
});

Deno.test("an unknown key gets a notice with the nearest known one", async () => {
  await using box = new Sandbox();
  const notices = [];
  const file = box.write("c.json", '{"exec": "x", "env": {}}');
  await readServiceConfig(file, { onNotice: (notice) => notices.push(notice) });
  assertStringIncludes(notices[0], '"env"; did you mean envs?');
});
