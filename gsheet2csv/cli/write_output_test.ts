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

Deno.test("a sheet that is only an error value leaves the old file, unless that is allowed", async () => {
  using folder = tempFolder();
  const path = `${folder.path}/out`;
  Deno.writeTextFileSync(path, "old");
  for (
    const [stdin, format] of [["Loading...", "json"], ["# note,\nitem,price\n#REF!,\n,", "csv"]]
  ) {
    const { code, stderr } = await run([...CSV, "--format", format, "-o", path, "-"], { stdin });
    assertMatch(
      stderr,
      /^gsheet2csv: line \d: row \d holds .* --allow-errors if that is the text\n$/,
    );
    assertEquals([code, Deno.readTextFileSync(path)], [1, "old"]);
  }
  assertEquals(
    await runOk([...CSV, "--allow-errors", "-"], { stdin: "Loading..." }),
    "Loading...\n",
  );
});

Deno.test("an empty result that replaces a full file gets a notice, once", async () => {
  using folder = tempFolder();
  const path = `${folder.path}/out`;
  for (const format of ["json", "csv"]) {
    Deno.writeTextFileSync(path, MANY_ROWS);
    const convert = (stdin) => run([...CSV, "--format", format, "-o", path, "-"], { stdin });
    assertEquals((await convert("item,price\nnail,2\n")).stderr, "");
    assertMatch(
      (await convert("item,price\n,\n")).stderr,
      /out: it held more, but the sheet has no rows/,
    );
    assertEquals((await convert("item,price\n,\n")).stderr, "");
  }
});

// Windows has no pseudo-terminal for Python to open.
Deno.test(
  "a terminal shows what a download waits for",
  { ignore: isWindows || lacks("python3") },
  async () => {
    using silent = Deno.listen({ hostname: "127.0.0.1", port: 0 });
    const script = `
import os, pty, subprocess, sys
terminal, device = pty.openpty()
child = subprocess.Popen(sys.argv[1:], stderr=device)
sys.stdout.buffer.write(os.read(terminal, 4096))
child.kill()
child.wait()`;
    const host = `127.0.0.1:${silent.addr.port}`;
    const shown = await runOk([
      "python3",
      "-c",
      script,
      ...CSV,
      `http://${host}/spreadsheets/d/doc`,
    ]);
    assertEquals(shown, `\r\x1b[Kwaiting for the sheet from ${host}`);
  },
);
