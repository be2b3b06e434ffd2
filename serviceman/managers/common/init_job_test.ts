import { assert, assertEquals, assertMatch, assertStringIncludes } from "@std/assert";
import { resolveService } from "../../definition/resolve.ts";
import { NEEDS_POSIX, Sandbox } from "../../../tools/testing/serviceman/sandbox.ts";
import { chooseManager } from "../choose.ts";

const test = (name, fn) => Deno.test({ name, fn, ignore: NEEDS_POSIX });

const WEB = { name: "web", command: ["sleep", "600"] };
const INIT_SYSTEMS = ["systemd", "openrc", "launchd"];

function render(box, manager, more = {}, scope = "system") {
  const host = box.host();
  return chooseManager(host, scope, manager)
    .render(resolveService(host, { ...WEB, ...more }, scope, {}));
}

test("each setting that needs the supervisor brings it in, and no other does", async () => {
  await using box = new Sandbox();
  const settings = [
    { health: "http://127.0.0.1:1/" },
    { socket: "/run/web.sock" },
    { schedule: "@daily" },
    { memoryBytes: 2 ** 30 },
    { onFailure: "true" },
  ];
  const config = box.path("s/supervised/web.json");
  for (const manager of INIT_SYSTEMS) {
    const direct = render(box, manager, { stopTimeoutMs: 3000 });
    assertEquals([direct.installed.metadata.runFolder, direct.text.includes(config)], [
      undefined,
      false,
    ]);
    for (const setting of settings) {
      const more = { ...setting, username: "daemon", env: { TOKEN: "secret" } };
      const { installed, text, files, notices } = render(box, manager, more);
      assertStringIncludes(text, box.path("s/bin/web.js"));
      assertEquals([installed.metadata.configFile, notices], [config, []]);
      const secret = files.filter(({ content }) => `${content}`.includes("secret"));
      assertEquals(secret.map(({ path, mode }) => [path, mode]), [[config, 0o600]]);
      assertEquals(JSON.parse(secret[0].content).user, "daemon");
      assert(files.every(({ path }) => installed.files.includes(path)));
    }
  }
});

test("a manager waits for the chosen time, and for a supervisor a little longer", async () => {
  await using box = new Sandbox();
  const timeouts = (more) =>
    INIT_SYSTEMS.map((manager) =>
      /TimeoutStopSec=(\d+)ms|retry=TERM\/(\d+)|ExitTimeOut\D+(\d+)/
        .exec(render(box, manager, more).text).slice(1).join("")
    );
  assertEquals(timeouts({ stopTimeoutMs: 2500 }), ["2500", "3", "3"]);
  assertEquals(timeouts({ stopTimeoutMs: 2500, onFailure: "true" }), ["7500", "8", "8"]);
  // To systemd and launchd, 0 would mean for ever.
  assertEquals(timeouts({ stopTimeoutMs: 0 }), ["1", "2", "1"]);
});

test("systemd signals a task runner or a plain shell alone, and the rest after it", async () => {
  await using box = new Sandbox();
  const outcome = (command) => {
    const { text, notices } = render(box, "systemd", { command });
    assertMatch(text, /^SuccessExitStatus=143$/m);
    return [/^ExecStop=/m.test(text), notices.join().includes("put exec before")];
  };
  const script = (last) => [box.script("start.sh", `npm ci\n${last}\n# the end`)];
  assertEquals(outcome([Deno.execPath(), "task", "start"]), [true, false]);
  assertEquals(outcome(script("PORT=80 exec deno task start")), [true, false]);
  assertEquals(outcome(["sh", "-c", "cd app && npm start"]), [false, true]);
  assertEquals(outcome(script("node server.js")), [true, false]);
  assertEquals(outcome(script("trap cleanup TERM; node server.js")), [false, false]);
  assertEquals(outcome(script("exec node server.js")), [false, false]);
});

test("every log is rotated, or a notice says that it is not", async () => {
  await using box = new Sandbox();
  const rotation = (...args) => {
    const { files, notices } = render(box, ...args);
    return [files.some(({ path }) => path.includes("logrotate.d")), notices.join()];
  };
  assertMatch(rotation("openrc").join(), /^true,.*not rotated until you install logrotate$/);
  box.write("usr/sbin/logrotate", "");
  assertEquals([rotation("systemd"), rotation("openrc")], [[true, ""], [true, ""]]);
  Deno.chmodSync(box.home, 0o777);
  for (
    const args of [
      ["systemd", {}, "user"],
      ["launchd"],
      ["systemd", { logdir: "/logs/[a]" }],
      ["systemd", { logdir: box.home }],
    ]
  ) assertStringIncludes(rotation(...args)[1], "web.log is not rotated");
  assertEquals(rotation("systemd", { memoryBytes: 2 ** 30 }, "user"), [false, ""]);
});

test("each manager tells the names of a service's variables from their values", async () => {
  await using box = new Sandbox();
  const env = { A: `\nB="x"\nexport C='y'\n<key>D</key></dict>\\`, E: "" };
  for (const name of INIT_SYSTEMS) {
    const { installed, files } = render(box, name, { env });
    for (const { path, content } of files) box.write(path.slice(box.root.length), content);
    assertEquals(chooseManager(box.host(), "system", name).variableNames(installed), ["A", "E"]);
  }
});
