import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { hashPassword } from "@smallops/kit/middleware";
import { join } from "@std/path";
import { pbkdf2Sync } from "node:crypto";
import { lacks } from "../../tools/system_packages.ts";
import { sendRaw, serve } from "../../tools/testing/middleware/http.ts";
import { run, runOk, tempFolder, waitFor } from "../../tools/testing/process.ts";
import { startTaskServer, TASK_SERVER } from "../../tools/testing/task_server.ts";

const WINDOWS = Deno.build.os === "windows";
const MILK = { text: "milk'); --\0 ✓", tags: ["b", "a/é", "b"], due: "2028-02-29T23:30:00-07:00" };

Deno.test("tasks that were acknowledged are there after kill -9", async () => {
  using folder = tempFolder();
  const env = { DATA_DIR: join(folder.path, "new", "data") };
  await using first = await startTaskServer(env);
  const posts = Array.from({ length: 60 }, () => first.call("POST /task/", MILK));
  const ids = (await Promise.all(posts)).map(({ body }) => body.id).sort((a, b) => a - b);
  first.process.kill("SIGKILL");
  await first.process.status;

  await using second = await startTaskServer(env);
  assertEquals((await second.call("GET /task/")).body, ids.map((id) => ({ id, ...MILK })));
});

Deno.test("the routes", async (t) => {
  using folder = tempFolder();
  await using server = await startTaskServer({ DATA_DIR: folder.path });
  const { call } = server;
  const idsAt = async (path) => (await call(`GET ${path}`)).body.map(({ id }) => id);

  await t.step("find tasks by id, tag and the day in their own offset", async () => {
    assertEquals(await call("POST /task/", MILK), { status: 200, body: { id: 1 } });
    await call("POST /task/", { text: "bare" });
    assertEquals((await call("GET /task/2")).body, { id: 2, text: "bare", tags: [], due: null });
    assertEquals(await idsAt("/tag/b"), [1]);
    assertEquals(await idsAt("/tag/a%2F%C3%A9"), [1]);
    assertEquals(await idsAt("/due/2028/2/29"), [1]);
    assertEquals(await idsAt("/due/2028/03/01"), []);
  });

  await t.step("delete one or all, and never use an id again", async () => {
    assertEquals((await call("DELETE /task/2")).status, 204);
    assertEquals((await call("DELETE /task/2")).status, 404);
    assertEquals((await call("GET /task/2")).status, 404);
    assertEquals((await call("DELETE /task/1/")).status, 404);
    assertEquals(await idsAt("/task/"), [1]);
    assertEquals((await call("DELETE /task/")).status, 204);
    assertEquals((await call("POST /task/", { text: "next" })).body, { id: 3 });
    assertEquals([await idsAt("/task/"), await idsAt("/tag/b")], [[3], []]);
  });

  await t.step("name the field in a 400", async () => {
    const cases = [
      ["POST /task/", "{", "JSON"],
      ["POST /task/", [], "object"],
      ["POST /task/", {}, "text"],
      ["POST /task/", { text: 1 }, "text"],
      ["POST /task/", { text: "\ud800" }, "text"],
      ["POST /task/", { text: "a", tags: "x" }, "tags"],
      ["POST /task/", { text: "a", tags: ["x", 2] }, "tags[1]"],
      ["POST /task/", { text: "a", colour: "red" }, "colour"],
      ["POST /task/", { text: "a", due: "2027-02-29T00:00:00Z" }, "due"],
      ["POST /task/", { text: "a", due: "2027-01-01T24:00:00Z" }, "due"],
      ["POST /task/", { text: "a", due: "2027-01-01" }, "due"],
      ["GET /task/1e3", undefined, "id"],
      ["DELETE /task/x", undefined, "id"],
      ["GET /due/2027/13/1", undefined, "month"],
      ["GET /due/2027/2/29", undefined, "day"],
      ["GET /due/soon/1/1", undefined, "year"],
    ];
    for (const [route, input, field] of cases) {
      const { status, body } = await call(route, input);
      assertEquals(status, 400, field);
      assertStringIncludes(body.error, field);
    }
  });

  await t.step("answer 413, 405 and 401, and give the version to anyone", async () => {
    assertEquals((await call("POST /task/", { text: "x".repeat(1 << 20) })).status, 413);
    assertEquals((await call("PUT /task/1")).status, 405);
    const url = `http://127.0.0.1:${server.port}`;
    const headers = { authorization: `Basic ${btoa("admin:wrong")}` };
    assertEquals((await fetch(`${url}/task/`, { headers })).status, 401);
    assertEquals((await (await fetch(`${url}/api/version`)).json()).name, "task_server");
  });

  await t.step("answer errors as JSON, whatever the client accepts", async () => {
    for (const path of ["/task/", "/task/1/x", "/api/none"]) {
      const response = await server.fetch(path, { headers: { accept: "text/html, */*" } });
      assertEquals(Object.keys(await response.json()), ["error"]);
    }
  });

  await t.step("limit wrong passwords by client, and not right ones", async () => {
    async function statusOf(client, password) {
      const headers = {
        "authorization": `Basic ${btoa(`admin:${password}`)}`,
        "x-forwarded-for": client,
      };
      const response = await server.fetch("/task/", { headers });
      await response.body.cancel();
      return response.status;
    }
    const burst = (...args) => Promise.all(Array.from({ length: 40 }, () => statusOf(...args)));
    const guesses = await burst("192.0.2.1", "guess");
    assertEquals(guesses.sort(), [...Array(30).fill(401), ...Array(10).fill(429)]);
    assertEquals(await statusOf("192.0.2.1", "secret"), 429);
    assertEquals(await burst("192.0.2.2", "secret"), Array(40).fill(200));
  });

  await t.step("leave a second server on the port one clear line", async () => {
    const env = { DATA_DIR: folder.path, PORT: String(server.port) };
    const { code, stderr } = await run(TASK_SERVER, { env });
    assertEquals(code, 1);
    assertMatch(stderr, /^task_server: cannot listen on .*in use.*\n$/);
  });
});

Deno.test("the curl line works as pasted, and shows no password that the user set", {
  ignore: lacks("curl", "dash"),
}, async () => {
  for (const password of ["", "it's $mine"]) {
    using folder = tempFolder();
    const env = {
      ...password && { DENO_SERVE_ADDRESS: `unix:${folder.path}/s` },
      DATA_DIR: folder.path,
      BASIC_AUTH_USERNAME: "o'b",
      BASIC_AUTH_PASSWORD: password,
    };
    await using server = await startTaskServer(env);
    assert(!server.greeting.includes("mine"));
    const line = /curl .*/.exec(server.greeting)[0];
    assertEquals(await runOk(["dash", "-c", line], { env }), '{"id":1}');
  }
});

Deno.test("CONFIG_SHEET gives settings from a path or URL, and exported variables win", async () => {
  using folder = tempFolder();
  const data = join(folder.path, "from sheet");
  const key = pbkdf2Sync("secret", "salt", 2, 16, "sha256").toString("hex");
  let csv = `Settings,\r\nKey,Value,Old value\r\n# note,\r\n data_dir ,${data},old\r\nPORT,1\r\n` +
    `BASIC_AUTH_PBKDF256_DERIVED_KEY,${key}\r\nBASIC_AUTH_PBKDF256_SALT,c2FsdA\r\n` +
    "BASIC_AUTH_PBKDF256_ITERATIONS,2";
  const path = join(folder.path, "config.csv");
  Deno.writeTextFileSync(path, csv);
  await using sheets = serve(() => new Response(csv, { headers: { "content-type": "text/csv" } }));

  for (const [source, password, status] of [[path, "", 200], [sheets.url, "exported", 401]]) {
    const env = { CONFIG_SHEET: source, BASIC_AUTH_PASSWORD: password };
    await using server = await startTaskServer(env, TASK_SERVER, folder.path);
    assertStringIncludes(server.greeting, data);
    assert(server.port !== 1);
    assertEquals((await server.call("GET /task/")).status, status);
  }

  Deno.writeTextFileSync(path, "name,price\nnail,1\n");
  const { code, stderr } = await run(TASK_SERVER, {
    cwd: folder.path,
    env: { CONFIG_SHEET: path },
  });
  assertEquals(code, 1);
  assertMatch(stderr, /CONFIG_SHEET: .*no setting/);

  csv = "Key,Value\nDATA_DIR,#REF!\n";
  await using fromCopy = await startTaskServer(
    { CONFIG_SHEET: sheets.url },
    TASK_SERVER,
    folder.path,
  );
  assertStringIncludes(fromCopy.greeting, data);
});

Deno.test("flags win over variables, and wrong ones are refused", async () => {
  using folder = tempFolder();
  const flags = ["--host", "127.0.0.1", "--port=0", "--data-dir", "007"];
  const env = { HOST: "no host", PORT: "no port", DATA_DIR: "unused" };
  await using server = await startTaskServer(env, [...TASK_SERVER, ...flags], folder.path);
  assertEquals([...Deno.readDirSync(folder.path)].map(({ name }) => name), ["007"]);
  assertStringIncludes(server.greeting, `Open http://127.0.0.1:${server.port}/ in a browser`);

  const cases = [
    [["--prot", "1"], {}, 2, "--prot"],
    [["--data-dir"], {}, 2, "needs a value"],
    [["--", "extra"], {}, 2, "extra"],
    [["--port", "65536"], {}, 1, "65535"],
    [[], { BASIC_AUTH_PASSWORD_HASH: "scrypt:32768" }, 1, "hash-password"],
  ];
  await Promise.all(cases.map(async ([args, env, expected, words]) => {
    const { code, stderr } = await run([...TASK_SERVER, ...args], { cwd: folder.path, env });
    assertEquals(code, expected, stderr);
    assertStringIncludes(stderr, words);
  }));
});

Deno.test("copies that start together share tasks and sign-ins, until the password changes", {
  ignore: WINDOWS,
}, async () => {
  using folder = tempFolder();
  await using servers = new AsyncDisposableStack();
  const hashed = { BASIC_AUTH_PASSWORD_HASH: await hashPassword("changed") };
  const [first, second, changed] = await Promise.all([{}, {}, hashed].map(async (env, index) => {
    const address = `unix:${folder.path}/${index}`;
    return servers.use(
      await startTaskServer({ DATA_DIR: folder.path, DENO_SERVE_ADDRESS: address, ...env }),
    );
  }));
  assertEquals(await second.call("GET /health"), { status: 200, body: { status: "ok" } });

  const posts = Array.from(
    { length: 20 },
    (_, index) => [first, second][index % 2].call("POST /task/", MILK),
  );
  assertEquals(new Set((await Promise.all(posts)).map(({ body }) => body.id)).size, 20);

  const headers = { cookie: await first.signIn("secret") };
  assertStringIncludes(await (await second.fetch("/", { headers })).text(), "20 tasks");
  assertEquals((await changed.fetch("/", { headers })).headers.get("location"), "/sign-in");
  assertEquals(await changed.signIn("secret"), undefined);
  assert(await changed.signIn("changed"));
});

for (const [signal, clientFinishes] of [["SIGINT", true], ["SIGTERM", false]]) {
  const what = clientFinishes ? "finishes an open request" : "gives up on a stalled request";
  Deno.test(`${signal} ${what}, and exits 0`, { ignore: WINDOWS }, async () => {
    using folder = tempFolder();
    const task = [Deno.execPath(), "task", "serve"];
    await using server = await startTaskServer({ DATA_DIR: folder.path }, task);
    using client = await sendRaw(
      server.port,
      `POST /task/ HTTP/1.1\r\nhost: a\r\nauthorization: Basic ${btoa("admin:secret")}\r\n` +
        "content-type: application/json\r\nexpect: 100-continue\r\ncontent-length: 12\r\n\r\n",
    );
    const reader = client.readable.getReader();
    const read = async () => new TextDecoder().decode((await reader.read()).value);
    assertStringIncludes(await read(), "100 Continue");

    server.process.kill(signal);
    await waitFor(
      "the stop to begin",
      () =>
        server.fetch("/").then(({ headers }) => headers.get("connection") === "close", () => true),
    );
    if (clientFinishes) {
      await client.write(new TextEncoder().encode('{"text":"a"}'));
      assertStringIncludes(await read(), "200 OK");
    }
    assertEquals((await server.process.status).code, 0);
  });
}
