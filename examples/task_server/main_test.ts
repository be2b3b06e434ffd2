import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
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
  const posts = Array.from({ length: 20 }, () => first.call("POST /task/", MILK));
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

  await t.step("leave a second server on the port one clear line", async () => {
    const env = { DATA_DIR: folder.path, PORT: String(server.port) };
    const { code, stderr } = await run(TASK_SERVER, { env });
    assertEquals(code, 1);
    assertMatch(stderr, /^task_server: cannot listen on [\d.:]+ the port is in use; .*\n$/);
  });
});

Deno.test("the curl line works as pasted, and shows no password that the user set", {
  ignore: lacks("curl", "dash"),
}, async () => {
  for (const password of ["", "it's $mine"]) {
    using folder = tempFolder();
    const env = {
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
  const csv = `Settings,\r\nKey,Value\r\n# note,\r\n data_dir ,${data}\r\nPORT,1\r\n` +
    `BASIC_AUTH_PBKDF256_DERIVED_KEY,${key}\r\nBASIC_AUTH_PBKDF256_SALT,c2FsdA\r\n` +
    "BASIC_AUTH_PBKDF256_ITERATIONS,2";
  const path = join(folder.path, "config.csv");
  Deno.writeTextFileSync(path, csv);
  await using sheets = serve(() => new Response(csv, { headers: { "content-type": "text/csv" } }));

  for (const [source, password, status] of [[path, "", 200], [sheets.url, "exported", 401]]) {
    const env = { CONFIG_SHEET: source, BASIC_AUTH_PASSWORD: password };
    await using server = await startTaskServer(env);
    assertStringIncludes(server.greeting, data);
    assert(server.port !== 1);
    assertEquals((await server.call("GET /task/")).status, status);
  }

  Deno.writeTextFileSync(path, "name,price\nnail,1\n");
  const { code, stderr } = await run(TASK_SERVER, { env: { CONFIG_SHEET: path } });
  assertEquals(code, 1);
  assertStringIncludes(stderr, "CONFIG_SHEET has no setting");
});

for (const [signal, clientFinishes] of [["SIGINT", true], ["SIGTERM", true], ["SIGTERM", false]]) {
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
    await waitFor("a refusal", async () => (await server.call("GET /")).status === 503);
    if (clientFinishes) {
      await client.write(new TextEncoder().encode('{"text":"a"}'));
      assertStringIncludes(await read(), "200 OK");
    }
    assertEquals((await server.process.status).code, 0);
  });
}
