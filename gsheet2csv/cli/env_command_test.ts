import { assert, assertEquals, assertMatch } from "@std/assert";
import { programCommand } from "../../tools/project.ts";
import { run, runOk, tempFolder } from "../../tools/testing/process.ts";
import { checkEnvFile } from "./check_env.ts";

const ENV = programCommand("gsheet2env");
const isWindows = Deno.build.os === "windows";

Deno.test("gsheet2env's flags have their effect", async () => {
  assertEquals(await runOk([...ENV, "-"], { stdin: "K,V\nA,1" }), "#!/bin/sh\n\nexport A='1'\n");
  const flags = ["-d", "|", "-no-shebang", "-no-header", "-no-export"];
  assertEquals(await runOk([...ENV, ...flags, "-"], { stdin: "A|1,2" }), "A='1,2'\n");
  const columns = "--key-column c --value-column=1 --comment-column B --allow-errors --for docker";
  const stdin = "a,b,c\n#N/A,why,A";
  assertEquals(await runOk([...ENV, ...columns.split(" "), "-"], { stdin }), "# why\nA=#N/A\n");
  const defaults = ["--default-column", "dev", "--for", "compose", "-"];
  assertEquals(await runOk([...ENV, ...defaults], { stdin: "Key,dev,prod\nA,1," }), 'A="1"\n');
  assertEquals(await runOk([...ENV, "--allow-empty", "-"], { stdin: "K,V" }), "#!/bin/sh\n\n");
});

Deno.test("after a late error, gsheet2env has printed nothing", async () => {
  const { code, stdout, stderr } = await run([...ENV, "-"], { stdin: "K,V\nA,1\nB-2,x\n" });
  assertEquals([code, stdout], [1, ""]);
  assertMatch(stderr, /^gsheet2env: line 3: the key "B-2" in row 3/);
});

Deno.test("a sheet that is refused leaves the good file, and the message names the flag", async () => {
  using folder = tempFolder();
  const path = `${folder.path}/.env`;
  Deno.writeTextFileSync(path, "old");
  for (
    const [stdin, pattern, ...flags] of [
      ["#REF!", /--allow-errors/],
      ["Key,Value", /--allow-empty/],
      ["Key,dev,prod\nA,1,2", /--value-column/],
      ["PORT,8080", /--no-header\n.*no settings/],
      ["K,V\nA,1\nB,", /"B" is empty, "C" is missing.* --require/, "--require=A, B", "--require=C"],
    ]
  ) {
    const { code, stderr } = await run([...ENV, "-o", path, ...flags, "-"], { stdin });
    assertEquals([code, Deno.readTextFileSync(path)], [1, "old"]);
    assertMatch(stderr, pattern);
  }
});

Deno.test("a .env that dotenv would misread gets a notice, unless --for settles it", async () => {
  using folder = tempFolder();
  const said = async (...args) =>
    (await run([...ENV, ...args, "-"], { stdin: "K,V\nA,Zoë's\nB,$1", cwd: folder.path })).stderr;
  assertMatch(await said("-o", ".env"), /^gsheet2env: line 2: A is .* --for dotenv .*\n$/);
  assertEquals([await said("-o", "env.sh"), await said("-o", ".env", "--for", "sh")], ["", ""]);
});

Deno.test("--mode sets the mode, and --check finds what would change", async () => {
  using folder = tempFolder();
  const path = `${folder.path}/.env`;
  const convert = (stdin, ...flags) => run([...ENV, "-o", path, ...flags, "-"], { stdin });
  const sheet = "K,V\nSAME,1\nTOKEN,hunter1\nGONE,hunter2";
  Deno.writeTextFileSync(path, "", { mode: 0o644 });
  await convert(sheet, "--mode", "600");
  assert(isWindows || (Deno.statSync(path).mode & 0o777) === 0o600);
  const written = Deno.readTextFileSync(path);

  assertEquals(await convert(sheet, "--check", "--mode=0600"), { code: 0, stdout: "", stderr: "" });
  const { code, stderr } = await convert("K,V\nSAME,1\nTOKEN,hunter3\nNEW,hunter4", "--check");
  assertEquals([code, Deno.readTextFileSync(path)], [1, written]);
  assertMatch(stderr, /would change: added NEW; changed TOKEN; removed GONE; run without --check/);
  assert(!stderr.includes("hunter"));
});

Deno.test("--check reads the old file as its reader would", () => {
  using folder = tempFolder();
  const path = `${folder.path}/vars`;
  const changes = (old, format, mode?) => {
    if (old) Deno.writeTextFileSync(path, old, { mode: 0o644 });
    try {
      checkEnvFile(path, { text: "new", values: { A: "it's" }, format, mode });
    } catch (error) {
      return /would change: (.*); run/.exec(error.message)[1];
    }
  };
  assertEquals(changes(undefined, "sh"), "it does not exist; added A");
  assertEquals(changes("# old\nA=it's\n", "docker"), "only its comments, order or quoting");
  assertEquals(changes('A="it\'s"\n', "docker"), "changed A");
  assertEquals(changes("A=`it's`\nB=1\n", "dotenv"), "removed B");
  assertEquals(changes("A='hunter2\n<html>", "sh"), "it is no env file for sh");
  assertEquals(changes("new", "sh", 0o600), isWindows ? undefined : "its mode, from 644 to 600");
});

Deno.test("wrong usage of gsheet2env is exit code 2", async () => {
  for (
    const [args, pattern] of [
      [["--check"], /--check needs -o/],
      [["-o", "x", "--mode", "rw"], /three octal digits/],
      [["--for", "fish"], /sh or dotenv or systemd or docker/],
      [["--no-header", "--header-row=2"], /--no-header does not go with --header-row/],
    ]
  ) {
    const { code, stderr } = await run([...ENV, ...args, "-"]);
    assertEquals(code, 2);
    assertMatch(stderr, pattern);
  }
});

Deno.test("each converter completes its own name and flags", async () => {
  for (
    const [name, word] of [["gsheet2env", "dotenv"], ["gsheet2csv", "ndjson"], [
      "gsheet2tsv",
      "rfc",
    ]]
  ) {
    const script = await runOk([...programCommand(name), "--completion", "fish"]);
    assertMatch(script, new RegExp(`complete -c '?${name}.*${word}`));
  }
});
