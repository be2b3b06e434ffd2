import { assertEquals, assertRejects, assertStringIncludes, assertThrows } from "@std/assert";
import { NEEDS_POSIX, Sandbox } from "../../tools/testing/serviceman/sandbox.ts";
import { bootWarnings } from "../install/preflight/warnings.ts";
import { ServiceError } from "../error.ts";
import { planService, readServiceLog, runService } from "../mod.ts";
import { IS_WINDOWS } from "../os/host.ts";
import { resolveService } from "./resolve.ts";

const test = (name, fn) => Deno.test({ name, fn, ignore: NEEDS_POSIX });

function resolveIn(box, definition, options = {}, scope = "user") {
  return resolveService(box.host(), { workdir: box.root, ...definition }, scope, options);
}

function binary(box, path) {
  return box.write(path, new Uint8Array([0x7f, 0x45, 0x4c, 0x46, 0]), 0o755);
}

Deno.test("paths in the command become absolute, and raw arguments stay as they are", async () => {
  await using box = new Sandbox();
  const [app, ini] = [binary(box, "app"), box.write("conf/a.ini", "")];
  const untouched = ["word", "", "--dir=a/b", "A=b/c", "https://example.com/a", "jsr:@a/b"];
  const { command } = resolveIn(box, {
    command: ["./app", "conf/a.ini", ...untouched],
    rawArgs: ["conf/a.ini", "/no/such", "."],
  });
  assertEquals(command, [app, ini, ...untouched, "conf/a.ini", "/no/such", "."]);
  assertEquals(resolveIn(box, { command: ["./app", "."] }).command, [app, Deno.cwd()]);
});

test("what is missing or unfit is refused with the remedy, unless forced", async () => {
  await using box = new Sandbox();
  binary(box, "app");
  box.write("plain.sh", "#!/bin/sh\n");
  box.write("bare.sh", "echo hi\n", 0o755);
  box.write("lost.sh", "#!/usr/bin/env no-such-interpreter\n", 0o755);
  const cases = [
    [{ command: ["app"] }, "did you mean ./app?"],
    [{ command: ["./gone"] }, "does not exist"],
    [{ command: ["./h"] }, "is not a file"],
    [{ command: ["./plain.sh"] }, "chmod +x ./plain.sh"],
    [{ command: ["./bare.sh"] }, "has no #! line"],
    [{ command: ["./lost.sh"] }, '"no-such-interpreter" is not on PATH'],
    [{ command: ["./app", "color/blue"] }, "put it in rawArgs"],
    [{ command: ["sh"], workdir: box.path("gone") }, "working folder"],
  ];
  for (const [definition, remedy] of cases) {
    const error = assertThrows(() => resolveIn(box, definition), ServiceError, remedy);
    assertEquals(error.code, "unusable-path");
    const notices = [];
    resolveIn(box, definition, { force: true, onNotice: (notice) => notices.push(notice) });
    assertStringIncludes(notices.join("\n"), remedy);
  }
});

test("a #! line gives the interpreter by its full path, with its flags", async () => {
  await using box = new Sandbox();
  const fancy = binary(box, "bin/fancy");
  const cases = {
    "#!/usr/bin/env fancy": [fancy],
    "#! /usr/bin/env  fancy --harmony\r": [fancy, "--harmony"],
    "#!/usr/bin/env -S fancy run 'a b'": [fancy, "run", "a b"],
    "#!/usr/bin/env -S A=1 fancy": ["/usr/bin/env", "A=1", "fancy"],
    [`#!${fancy} -e`]: [fancy, "-e"],
  };
  for (const [line, start] of Object.entries(cases)) {
    const script = box.write("Serve.js", `${line}\nmain()\n`, 0o755);
    const service = resolveIn(box, { command: ["./Serve.js", "x"], path: box.path("bin") });
    assertEquals([service.name, service.command], ["serve", [...start, script, "x"]]);
  }
});

Deno.test("the name comes from the script, never from its interpreter", async () => {
  await using box = new Sandbox();
  box.write("shop/worker.js", "");
  const workdir = box.path("shop");
  assertEquals(resolveIn(box, { workdir, command: ["deno", "./worker.js"] }).name, "worker");
  assertEquals(resolveIn(box, { workdir, command: ["deno", "task", "start"] }).name, "shop");
});

test("the service finds the programs that the caller's shell found", async () => {
  await using box = new Sandbox();
  const target = binary(box, "v1.2.3/tool");
  binary(box, "node_compat_bin/tool");
  Deno.mkdirSync(box.path("bin"));
  Deno.symlinkSync(target, box.path("bin/tool"));
  box.env.PATH = `${box.path("node_compat_bin")}:${box.path("bin")}:.:/usr/bin`;
  const { stdout } = await box.serviceman("run", "--dryrun", "tool");
  const { exec, envs } = JSON.parse(stdout);
  assertEquals([exec, envs.PATH], [box.path("bin/tool"), `${box.path("bin")}:/usr/bin`]);
  assertEquals(resolveIn(box, { command: ["sh"], path: "" }).path, undefined);
});

Deno.test("an interpreter whose path holds a version gets a warning", async () => {
  await using box = new Sandbox();
  const node = binary(box, ".nvm/versions/node/v20.11.0/bin/node");
  const risks = (program) =>
    bootWarnings(box.host(), { name: "systemd" }, resolveIn(box, { command: [program] })).join(
      "\n",
    );
  assertStringIncludes(risks(node), "an upgrade may remove it");
  assertEquals(risks(binary(box, "bin/node")).includes("upgrade"), false);
});

Deno.test("logs go where the Go tool puts them, but on Windows not where any user may write", async () => {
  await using box = new Sandbox();
  const log = (more, scope) =>
    resolveIn(box, { name: "a", command: ["deno"], ...more }, {}, scope).logFile;
  assertEquals(log({}, "user"), box.path("h/.local/share/a/var/log/a.log"));
  assertEquals(log({}, "system"), box.path(IS_WINDOWS ? "s/log/a.log" : "var/log/a/a.log"));
  assertEquals(log({ logdir: box.root }, "system"), box.path("a.log"));
});

Deno.test("text that no program can take is refused without showing it", async () => {
  await using box = new Sandbox();
  const cases = [
    [{ rawArgs: ["secret\0"] }, "argument 1 holds a NUL"],
    [{ env: { KEY: "secret\ud800" } }, '"KEY" is not valid Unicode'],
    [{ env: { KEY: "secret".repeat(30_000) } }, "over 128 KiB"],
    [{ env: { "A=B": "secret" } }, "cannot be empty or hold ="],
    [{ username: "a\nExecStartPre=x" }, "name of a user"],
    [{ reverseDns: "../x" }, "label"],
    [{ url: "example" }, "not a URL"],
  ];
  for (const [more, problem] of cases) {
    const error = assertThrows(
      () => resolveIn(box, { command: ["deno"], ...more }),
      ServiceError,
      problem,
    );
    assertEquals(/secret|\n/.test(error.message), false);
  }
});

Deno.test("an option that cannot be used is refused by name", async () => {
  await using box = new Sandbox();
  const [definition, home] = [{ command: ["deno"] }, box.root];
  const calls = {
    manager: () => planService(definition, { home, manager: "runit" }),
    scope: () => runService(definition, { home, scope: "global" }),
    watchMs: () => planService(definition, { home, watchMs: -1 }),
    lines: () => readServiceLog("web", { home, lines: 1.5 }),
  };
  for (const [name, call] of Object.entries(calls)) {
    const error = await assertRejects(call, ServiceError, `${name} takes`);
    assertEquals(error.code, "invalid-option");
  }
});
