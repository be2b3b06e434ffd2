import { assertEquals, assertMatch } from "@std/assert";
import { programCommand } from "../../tools/project.ts";
import { lacks } from "../../tools/system_packages.ts";
import { chunked, serveRaw } from "../../tools/testing/gsheet2csv/server.ts";
import { run, runOk, tempFolder, waitFor } from "../../tools/testing/process.ts";

const CSV = programCommand("gsheet2csv");
const MANY_ROWS = "a,b\n".repeat(500_000);
const isWindows = Deno.build.os === "windows";

const namesIn = (folder) => [...Deno.readDirSync(folder.path)].map(({ name }) => name);

function start(args, options) {
  return new Deno.Command(CSV[0], { args: [...CSV.slice(1), ...args], ...options }).spawn();
}

Deno.test("-o may name the input", async () => {
  using folder = tempFolder();
  const path = `${folder.path}/a.csv`;
  Deno.writeTextFileSync(path, MANY_ROWS);
  assertEquals(await runOk([...CSV, "-d", ";", "-o", path, path]), "");
  assertEquals(Deno.readTextFileSync(path), MANY_ROWS.replaceAll(",", ";"));
});

Deno.test("after a late parse error or a cut download, the old file is whole", async () => {
  using folder = tempFolder();
  await using server = serveRaw([chunked(MANY_ROWS, "cut")]);
  const path = `${folder.path}/out.csv`;
  Deno.writeTextFileSync(path, "old");
  for (const [source, pattern] of [["-", /line 500001/], [server.origin, /connection failed/]]) {
    const args = ["--retries", "0", "-o", path, source];
    const { code, stderr } = await run([...CSV, ...args], { stdin: `${MANY_ROWS}"` });
    assertMatch(stderr, pattern);
    assertEquals([code, Deno.readTextFileSync(path), namesIn(folder)], [1, "old", ["out.csv"]]);
  }
});

Deno.test("an interrupt leaves the old file, and no other", { ignore: isWindows }, async () => {
  using folder = tempFolder();
  const path = `${folder.path}/out.csv`;
  Deno.writeTextFileSync(path, "old");
  for (const [signal, code] of [["SIGINT", 130], ["SIGTERM", 143]]) {
    const child = start(["-o", path, "-"], { stdin: "piped" });
    await waitFor("the temporary file", () => namesIn(folder).length === 2);
    child.kill(signal);
    assertEquals((await child.status).code, code);
    await child.stdin.close();
    assertEquals([Deno.readTextFileSync(path), namesIn(folder)], ["old", ["out.csv"]]);
  }
});

Deno.test("a file that cannot be written is named", async () => {
  using folder = tempFolder();
  const { code, stderr } = await run([...CSV, "-o", "no/out.csv", "-"], { cwd: folder.path });
  assertEquals(code, 1);
  assertMatch(stderr, /^gsheet2csv: cannot write no\/out.csv: .*\n$/);
});

Deno.test("a closed pipe ends the program quietly", async () => {
  using folder = tempFolder();
  Deno.writeTextFileSync(`${folder.path}/a.csv`, MANY_ROWS);
  const child = start([`${folder.path}/a.csv`], { stdout: "piped", stderr: "piped" });
  await child.stdout.cancel();
  assertEquals([await new Response(child.stderr).text(), (await child.status).code], ["", 0]);
});

Deno.test("long work shows progress on a terminal, and clears it", {
  ignore: isWindows || lacks("python3"),
}, async () => {
  // Feeds the program until its standard error, a terminal, has something to show.
  const script = `
import os, pty, select, subprocess, sys
terminal, device = pty.openpty()
child = subprocess.Popen(sys.argv[1:], stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=device)
for _ in range(3000):
    if select.select([terminal], [], [], 0.02)[0]: break
    child.stdin.write(b"a,b\\n" * 4096)
child.communicate()
os.write(device, b"end")
shown = b""
while not shown.endswith(b"end"): shown += os.read(terminal, 4096)
sys.stdout.buffer.write(shown)`;
  const shown = await runOk(["python3", "-c", script, ...CSV, "-"]);
  assertMatch(shown.replaceAll("\r\x1b[K", "|"), /^(\|\d+\.\d MB read)+\|end$/);
});
