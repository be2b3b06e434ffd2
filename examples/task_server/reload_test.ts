import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { lacks } from "../../tools/system_packages.ts";
import { startNginx } from "../../tools/testing/proxies.ts";
import { NEEDS_POSIX, Sandbox } from "../../tools/testing/serviceman/sandbox.ts";
import { TASK_SERVER } from "../../tools/testing/task_server.ts";

Deno.test("serviceman reloads it behind nginx, and no form, task or sign-in is lost", {
  ignore: NEEDS_POSIX || lacks("nginx"),
}, async () => {
  await using box = new Sandbox();
  const { JSR_URL = "" } = Deno.env.toObject();
  box.write("tasks.env", `BASIC_AUTH_PASSWORD=secret\n`, 0o600);
  const toolchain = [
    "--env",
    `DENO_DIR=${box.env.DENO_DIR}`,
    ...JSR_URL ? ["--env", `JSR_URL=${JSR_URL}`] : [],
  ];
  const added = await box.supervised(
    "add",
    ...["--name", "tasks", "--socket", box.path("s"), "--health", "/health"],
    ...["--env-file", "tasks.env", ...toolchain, ...TASK_SERVER],
  );
  assertEquals(added.code, 0, added.stderr);
  await using nginx = await startNginx({ path: box.path("s") });

  const headers = new Headers();
  async function post(path, fields) {
    const body = new URLSearchParams(fields);
    const response = await fetch(nginx.url + path, {
      method: "POST",
      body,
      headers,
      redirect: "manual",
    });
    await response.text();
    assertEquals(response.headers.get("location"), "/", nginx.log());
    return response;
  }
  const signedIn = await post("/sign-in", { username: "admin", password: "secret" });
  headers.set("cookie", signedIn.headers.getSetCookie()[0].split(";")[0]);

  let reloaded;
  const reload = box.supervised("reload", "tasks").then((result) => reloaded = result);
  let count = 0;
  try {
    for (; !reloaded; count++) await post("/", { text: `task ${count}` });
  } finally {
    await reload;
  }
  assertEquals(reloaded.code, 0, reloaded.stderr);
  assert(count > 1);
  assertStringIncludes(await (await fetch(nginx.url, { headers })).text(), `<h2>${count} tasks`);
});
