import { assertEquals, assertMatch, assertRejects, assertThrows } from "@std/assert";
import { NEEDS_POSIX, Sandbox } from "../../tools/testing/serviceman/sandbox.ts";
import { ServiceError } from "../error.ts";
import { readServiceConfig } from "../mod.ts";
import { parseSize } from "./size.ts";
import { checkDefinition } from "./validate.ts";

const test = (name, fn) => Deno.test({ name, fn, ignore: NEEDS_POSIX });

const SOCKET = "/run/web/web.sock";

test("a setting that cannot work is refused by its option's name", () => {
  for (
    const [more, problem] of [
      [{ health: "/up" }, "or a path with socket"],
      [{ health: "localhost:8080/up" }, "health takes a URL"],
      [{ health: "http://me:secret@127.0.0.1/" }, "a user or a password"],
      [{ health: "http://127.0.0.1/up", socket: SOCKET }, "health takes a path"],
      [{ health: "/a b", socket: SOCKET }, "health takes a path"],
      [{ socket: "8080" }, "the path of a Unix socket"],
      [{ socket: `unix:${SOCKET}` }, "the path of a Unix socket"],
      [{ socket: `/${"é".repeat(45)}` }, "over 90 bytes"],
      [{ socketGroup: "www-data" }, "socketGroup needs socket"],
      [{ socket: SOCKET, socketGroup: "a b" }, "a user or a group"],
      [{ socket: SOCKET, schedule: "@daily" }, "choose one"],
      [{ memoryBytes: 512 }, "memoryBytes takes"],
      [{ memoryBytes: "512M" }, "memoryBytes takes"],
      [{ stopTimeoutMs: NaN }, "stopTimeoutMs takes"],
      [{ stopTimeoutMs: -1 }, "stopTimeoutMs takes"],
      [{ onFailure: "secret\0" }, "onFailure holds a NUL"],
      [{ portEnv: "PORT" }, "portEnv needs socket"],
      [{ socket: SOCKET, portEnv: "8080" }, "portEnv takes a variable's name"],
      [{ drains: true }, "drains needs socket"],
      [{ standbyMs: 0 }, "standbyMs needs socket"],
      [{ socket: SOCKET, standbyMs: -1 }, "standbyMs takes"],
      [{ jobTimeoutMs: 1 }, "jobTimeoutMs needs schedule"],
      [{ schedule: "@daily", jobTimeoutMs: 0 }, "jobTimeoutMs takes"],
      [{ healthHeaders: { Host: "a" } }, "healthHeaders needs health"],
      [{ socket: SOCKET, health: "/", healthHeaders: { "a secret": "" } }, "no header can have"],
      [
        { socket: SOCKET, health: "/", healthHeaders: { A: "secret\r\nB: 1" } },
        "one line of ASCII",
      ],
      [{ envFormat: "ini" }, "envFormat takes sh or dotenv"],
    ]
  ) {
    const error = assertThrows(
      () => checkDefinition({ command: ["sh"], ...more }),
      ServiceError,
      problem,
    );
    assertEquals([error.code, error.message.includes("secret")], ["invalid-definition", false]);
  }
});

Deno.test("parseSize() reads sizes as people write them", () => {
  const sizes = ["1536M", "1536 mb", "1.5G", "1.5GiB", "1572864K", "1610612736"];
  assertEquals(new Set(sizes.map(parseSize)), new Set([1.5 * 2 ** 30]));
  for (const text of ["", "M", "-1M", "1,5G", "1e9", "50%", "1X", "99999999T"]) {
    assertEquals(parseSize(text), undefined, text);
  }
});

Deno.test("a config gives the supervisor's settings, in its own units", async () => {
  await using box = new Sandbox();
  const read = (keys) =>
    readServiceConfig(box.write("c.json", JSON.stringify({ exec: "sh", ...keys })));
  const same = { health: "/up", socket: SOCKET, schedule: "@daily" };
  assertEquals(
    await read({ ...same, socket_group: "g", memory: "2M", stop_timeout: 1.5, on_failure: "mail" }),
    {
      ...await read({}),
      ...same,
      socketGroup: "g",
      memoryBytes: 2 ** 21,
      stopTimeoutMs: 1500,
      onFailure: "mail",
    },
  );
  for (const keys of [{ memory: "lots" }, { stop_timeout: "5s" }, { env_format: "ini" }]) {
    await assertRejects(() => read(keys), ServiceError, `"${Object.keys(keys)}" must be`);
  }
});

Deno.test("a config can be an object, whose messages name no file", async () => {
  const notices = [];
  const config = { exec: "sh", memory: "2M", memroy: "3M", user: undefined };
  const definition = await readServiceConfig(config, { onNotice: (text) => notices.push(text) });
  assertEquals(definition, { command: ["sh"], rawArgs: [], memoryBytes: 2 ** 21 });
  assertMatch(notices.join(), /^ignoring the unknown key "memroy".*memory/);
  const { message } = await assertRejects(() => readServiceConfig({ exec: "sh", drains: "yes" }));
  assertEquals(message, '"drains" must be true or false');
});
