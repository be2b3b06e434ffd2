import { assert, assertEquals, assertStringIncludes } from "@std/assert";
import { fromFileUrl } from "@std/path";
import { lacks } from "../tools/system_packages.ts";
import { run, runOk } from "../tools/testing/process.ts";
import { verifyPassword } from "./mod.ts";

const ENTRY = fromFileUrl(new URL("hash_password.ts", import.meta.url));
const PROGRAM = [Deno.execPath(), "run", "--quiet", "--no-prompt", ENTRY];

/** Runs a command on a terminal, and types each answer once its prompt shows and echo is off. */
const TYPIST = `
import os, pty, sys, termios, time
pid, terminal = pty.fork()
if pid == 0: os.execv(sys.argv[3], sys.argv[3:])
termios.tcsetwinsize(terminal, (24, 80))
screen = b""
for prompt, answer in zip([b"Password:", b"again:"], sys.argv[1:3]):
    while prompt not in screen: screen += os.read(terminal, 999)
    while termios.tcgetattr(terminal)[3] & termios.ECHO: time.sleep(0.01)
    os.write(terminal, answer.encode() + b"\\r")
try:
    while more := os.read(terminal, 999): screen += more
except OSError: pass
print(screen.decode())`;

Deno.test("hash-password asks twice at a terminal, and shows no password", {
  ignore: lacks("python3") || Deno.build.os === "windows",
}, async () => {
  const type = (...answers) => runOk(["python3", "-c", TYPIST, ...answers, ...PROGRAM]);
  const screen = await type("sésame", "sésame");
  assert(!screen.includes("sésame"));
  assert(await verifyPassword("sésame", /scrypt:\S+/.exec(screen)[0]));
  assertStringIncludes(await type("one", "two"), "differ");
});

Deno.test("hash-password reads one line from a pipe, as Windows saves it too", async () => {
  assert(await verifyPassword(" a b", await runOk(PROGRAM, { stdin: "\ufeff a b\r\n" })));
  const cases = [[[], "\n", 1, "empty"], [[], "a\nb\n", 1, "several"], [["a"], "", 2, "argument"]];
  for (const [args, stdin, code, words] of cases) {
    const result = await run([...PROGRAM, ...args], { stdin });
    assertEquals([result.code, result.stdout], [code, ""]);
    assertStringIncludes(result.stderr, words);
  }
});
