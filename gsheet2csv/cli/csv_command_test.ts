import { assertEquals, assertMatch } from "@std/assert";
import { programCommand } from "../../tools/project.ts";
import { googleSheet, html, serve, SIGN_IN_PAGE } from "../../tools/testing/gsheet2csv/server.ts";
import { run, runOk, tempFolder } from "../../tools/testing/process.ts";
import { delimiterNamed } from "./input.ts";

const CSV = programCommand("gsheet2csv");
const SHEET = "https://docs.google.com/spreadsheets/d/doc";
const INPUT = '"# a, b",\r\nk,v\r\n#1,=2\r\n';

Deno.test("each flag has its effect on the output", async () => {
  for (
    const [args, stdout] of [
      [[], '# a, b\nk,v\n"#1",=2\n'],
      [["-d", "^_", "-crlf", "-strip-comments"], 'k\x1fv\r\n"#1"\x1f=2\r\n'],
      [["--format=tsv", "--escape-formulas"], '# a, b\nk\tv\n"#1"\t\'=2\n'],
      [["--write-style", "gsheet"], '"# a, b"\nk,v\n"#1",\'=2\n'],
      [["--write-style", "gsheet", "--no-escape-formulas"], '"# a, b"\nk,v\n"#1",=2\n'],
      [["--format", "table"], "# a, b\nk   v\n#1  =2\n"],
      [["--comment", "0", "-o", "-"], '"# a, b",\nk,v\n#1,=2\n'],
      [["--header-row", "3"], '# a, b\n"#1",=2\n'],
      [["--format", "ndjson"], '{"k":"#1","v":"=2"}\n'],
      [["--raw"], INPUT],
    ]
  ) {
    assertEquals(await run([...CSV, ...args, "-"], { stdin: INPUT }), {
      code: 0,
      stdout,
      stderr: "",
    });
  }
});

Deno.test("a dropped comment that looks like data names --comment 0, which keeps it", async () => {
  const { stdout, stderr } = await run([...CSV, "--read-style", "rfc", "-"], { stdin: INPUT });
  assertEquals(stdout, "# a, b\nk,v\n");
  assertMatch(stderr, /^gsheet2csv: line 3: "#1" .* give --comment 0\n$/);
  assertEquals(await run([...CSV, "--format=ndjson", "--comment", "0", "-"], { stdin: "n\n#1" }), {
    code: 0,
    stdout: '{"n":"#1"}\n',
    stderr: "",
  });
});

Deno.test("control characters have their Go names", () => {
  const names = String.raw`\t ^I \v ^K \f ^L \x1c ^\ \x1d ^] \x1e ^^ \x1f ^_ ;`.split(" ");
  assertEquals(names.map(delimiterNamed).join(""), "\t\t\v\v\f\f\x1c\x1c\x1d\x1d\x1e\x1e\x1f\x1f;");
});

Deno.test("gsheet2tsv writes tabs, as does a copy with tsv in its name", async () => {
  assertEquals(await runOk([...programCommand("gsheet2tsv"), "-"], { stdin: "a,b" }), "a\tb\n");
  using folder = tempFolder();
  const copy = `${folder.path}/to-tsv.ts`;
  const command = import.meta.resolve("./csv_command.ts");
  Deno.writeTextFileSync(copy, `await (await import("${command}")).runCsvProgram();`);
  const config = `--config=${import.meta.dirname}/../../deno.json`;
  assertEquals(
    await runOk([Deno.execPath(), "run", "-A", config, copy, "-"], { stdin: "a,b" }),
    "a\tb\n",
  );
});

Deno.test("a guess is said on standard error, unless a flag settles it", async () => {
  const stdin = Uint8Array.of(0xe9, ...new TextEncoder().encode(";b\n1;2\n"));
  const guessed = await run([...CSV, "-"], { stdin });
  assertMatch(guessed.stderr, /^gsheet2csv: .*WINDOWS-1252.*\ngsheet2csv: .*semicolon.*\n$/);
  const told = await run([...CSV, "--encoding=cp1252", "--read-delimiter=;", "-"], { stdin });
  assertEquals([guessed.stdout, told.stdout, told.stderr], ["é,b\n1,2\n", "é,b\n1,2\n", ""]);
});

Deno.test("wrong usage is one line and exit code 2", async () => {
  for (
    const [args, pattern] of [
      [[], /exactly one source/],
      [["-d", "ab", "-"], /delimiter/],
      [["--format", "json", "--crlf", "-"], /does not go with --crlf/],
      [["--timeout", "0", "-"], /--timeout/],
      [["--range", "A1:B2", "-"], /needs a sheet's URL/],
      [["--print-url", "a.csv"], /need a URL/],
      [["--print-url", "--gid", "1", "--sheet", "A", SHEET], /not both/],
    ]
  ) {
    const { code, stdout, stderr } = await run([...CSV, ...args]);
    assertEquals([code, stdout, stderr.split("\n").length], [2, "", 2]);
    assertMatch(stderr, pattern);
  }
});

Deno.test("--print-ids and --print-url need no permission, and so download nothing", async () => {
  const command = CSV.filter((word) => word !== "-A");
  assertEquals(
    await runOk([...command, "--print-ids", "--print-url", "--range", "A1:C9", SHEET]),
    `docid=doc\ngid=0\n${SHEET}/export?format=csv&usp=sharing&range=A1:C9\n`,
  );
});

Deno.test("tabs are listed, and read by number or name, without the token", async () => {
  await using server = serve(googleSheet([
    { name: "First", gid: "4", csv: "a,1" },
    { name: "Two\twords", gid: "0", csv: "b,2" },
  ]));
  const url = `${server.origin}/spreadsheets/d/doc/edit`;
  const output = (...args) => runOk([...CSV, ...args], { env: { GSHEET_TOKEN: "secret" } });
  assertEquals(await output("--list-sheets", url), "4\tFirst\n0\tTwo\\x09words\n");
  assertEquals(await output("--gid", "0", url), "b,2\n");
  assertEquals(await output("--sheet", "First", `${url}#gid=0`), "a,1\n");
  assertEquals(server.requests.filter(({ headers }) => headers.has("authorization")), []);
});

Deno.test("a sign-in page is not written out, even with --raw", async () => {
  await using server = serve(() => html(SIGN_IN_PAGE));
  for (const path of ["/spreadsheets/d/doc", "/prices.csv"]) {
    const { code, stdout, stderr } = await run([...CSV, "--raw", server.origin + path]);
    assertEquals([code, stdout], [1, ""]);
    assertMatch(stderr, /Anyone with the link/);
  }
});

Deno.test("a missing permission is named, and not tried again", async () => {
  await using server = serve(() => new Response("a"));
  const command = CSV.filter((word) => word !== "-A");
  for (
    const [args, flag] of [
      [["a.csv"], "read"],
      [[server.origin], "net"],
      [[SHEET], "env"],
    ]
  ) {
    const { code, stderr } = await run([...command, ...args]);
    assertEquals(code, 1);
    assertMatch(stderr, new RegExp(`^gsheet2csv: .*--allow-${flag}.*\n$`));
  }
});
