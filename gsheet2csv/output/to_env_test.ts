import { assert, assertEquals, assertMatch, assertRejects, assertThrows } from "@std/assert";
import { join } from "@std/path";
import dotenv from "dotenv";
import * as fc from "fast-check";
import { parseEnvFile } from "../../internal/env_file.ts";
import { condaInstall } from "../../tools/conda_packages.ts";
import { node24 } from "../../tools/node24.ts";
import { findProgram, lacks } from "../../tools/system_packages.ts";
import { utf8 } from "../../tools/testing/gsheet2csv/inputs.ts";
import { toEnv } from "../../tools/testing/gsheet2csv/settings.ts";
import { run, runOk, tempFolder } from "../../tools/testing/process.ts";
import { checkEnvFile } from "../cli/check_env.ts";
import { formatRecords, SheetError } from "../mod.ts";
import { trim } from "../parse/text.ts";
import { ENV_FORMATS, isMisreadByDotenv } from "./env_formats.ts";

const UNITS = [
  ..."'\"`\\\n#$;=é😀!~nr \t\u2028\ufeff",
  "$HOME",
  "${V1}",
  "$(touch ran)",
  "`touch ran`",
  "\ntouch ran\n",
  "\nV0=x\n",
  "\rx",
];
const TEXTS = await fc.sample(fc.string({ unit: fc.constantFrom(...UNITS), maxLength: 6 }), {
  seed: 5,
  numRuns: 1500,
});

/** A file of all the values that a format accepts, with such text in its comments too. */
async function sampleFile(format, accepts = () => true) {
  const values = TEXTS.map(trim)
    .filter((value) => !ENV_FORMATS[format].refusal("V", value) && accepts(value));
  assert(values.length > 300);
  const rows = values.flatMap((value, n) => [[`#${TEXTS[n]}`], [`V${n}`, value, TEXTS.at(-n)]]);
  const options = { format, header: false, export: true, shebang: true, delimiter: "," };
  const { env } = await toEnv(formatRecords(rows, { comment: false }), options);
  return { env, variables: Object.fromEntries(values.map((value, n) => [`V${n}`, value])) };
}

function readWithKit(env, options?) {
  const onNotice = (message) => assert(false, message);
  return Object.fromEntries(parseEnvFile(utf8(env), "env", () => "!", { onNotice, ...options }));
}

async function assertDotenvReadersGet({ env, variables }) {
  using folder = tempFolder();
  Deno.writeTextFileSync(`${folder.path}/vars`, env);
  const script = "console.log(JSON.stringify(" +
    "Object.fromEntries(Object.entries(process.env).filter(([key]) => /^V\\d+$/.test(key)))))";
  const commands = [[Deno.execPath(), "eval"], ["node", "-e"], [await node24(), "-e"]];
  for (const [program, evaluate] of commands) {
    const args = evaluate === "eval" ? ["eval", "--env-file=vars"] : ["--env-file=vars", "-e"];
    const output = await runOk([program, ...args, script], { cwd: folder.path });
    assertEquals(JSON.parse(output), variables, program);
  }
  assertEquals(dotenv.parse(env), variables);
}

Deno.test("rows become comments, blank lines and trimmed assignments", async () => {
  assertEquals(
    (await toEnv('#top\n,\nKey,Value,Note\n a_1 ,\xa0it\'s ,"one\n\n two"\n,\n#\n#OFF,1\nB\n')).env,
    "# top\n\n# one\n# two\na_1='it'\"'\"'s'\n\n#\n# OFF\nB=''\n",
  );
});

Deno.test("a real shell gets back every value and runs nothing", {
  ignore: lacks("dash"),
}, async () => {
  const { env, variables } = await sampleFile("sh");
  using folder = tempFolder();
  Deno.writeTextFileSync(`${folder.path}/env.sh`, env);
  const names = Object.keys(variables).map((name) => `"$${name}"`).join(" ");
  for (const shell of ["dash", "sh"]) {
    assertEquals(
      await run([shell, "-c", `. ./env.sh; printf '%s\\0' ${names}`], { cwd: folder.path }),
      { code: 0, stdout: `${Object.values(variables).join("\0")}\0`, stderr: "" },
    );
  }
  assertEquals([...Deno.readDirSync(folder.path)].map(({ name }) => name), ["env.sh"]);
});

Deno.test("the kit's own reader gets back a file for sh or dotenv, with no warning", async () => {
  for (const [format, options] of [["sh"], ["systemd"], ["dotenv", { format: "dotenv" }]]) {
    const { env, variables } = await sampleFile(format);
    assertEquals(readWithKit(env, options), variables, format);
  }
});

Deno.test("Deno, Node and dotenv get back every value of a file for dotenv", async () => {
  await assertDotenvReadersGet(await sampleFile("dotenv"));
});

// conda-forge has no Compose for Windows.
Deno.test("Compose gets back every value of a file for compose", {
  ignore: Deno.build.os === "windows" || !findProgram("micromamba"),
}, async () => {
  const compose = join(await condaInstall("docker-compose=5.5.1"), "docker-compose");
  const { env, variables } = await sampleFile("compose");
  using folder = tempFolder();
  Deno.writeTextFileSync(`${folder.path}/vars`, env);
  Deno.writeTextFileSync(
    `${folder.path}/compose.yaml`,
    "services: {a: {image: a, env_file: vars}}",
  );
  const config = await runOk([compose, "-p", "a", "config", "--format=json"], { cwd: folder.path });
  // What it prints is a Compose file again, where $$ stands for $.
  assertEquals(JSON.parse(config.replaceAll("$$", "$")).services.a.environment, variables);
});

Deno.test("--check finds no changed value in a file for compose", async () => {
  const { env, variables } = await sampleFile("compose");
  using folder = tempFolder();
  Deno.writeTextFileSync(`${folder.path}/vars`, env);
  const wanted = { text: "", values: { ...variables, V1: "new" }, format: "compose" };
  assertThrows(() => checkEnvFile(`${folder.path}/vars`, wanted), Error, "change: changed V1;");
});

Deno.test("Deno, Node and dotenv get back every value for sh that causes no notice", async () => {
  const { env, variables } = await sampleFile("sh", (value) => !isMisreadByDotenv(value));
  await assertDotenvReadersGet({ env, variables });
});

Deno.test("each format writes everyday values in its reader's way", async () => {
  const csv = formatRecords([["Key", "Value", "Note"], ["A", "old"], ["A", "Zoë's", "C:\\"], [
    "B",
    "$5",
  ], [
    "C",
    "C:\\",
  ]]);
  for (
    const [format, env] of [
      ["dotenv", "# C:\\\nA=\"Zoë's\"\nB='$5'\nC=C:\\\n"],
      ["systemd", "# C:\\ \nA='Zoë'\"'\"'s'\nB='$5'\nC='C:\\'\n"],
      ["compose", '# C:\\\nA="Zoë\'s"\nB="$$5"\nC="C:\\\\"\n'],
      ["docker", "# C:\\\nA=Zoë's\nB=$5\nC=C:\\\n"],
    ]
  ) assertEquals((await toEnv(csv, { format, shebang: true, export: true })).env, env);
});

Deno.test("what a reader cannot get back is an error with its row, and without the value", async () => {
  for (
    const [format, key, value] of [
      ...["1ST", "A B", "$(id)", "É", "A\nB"].map((key) => ["sh", key, "x"]),
      ...Object.keys(ENV_FORMATS).map((format) => [format, "A", "\0"]),
      ["sh", "OPTIND", "a[$(id)]"],
      ["sh", "PS4", "`id`"],
      ["dotenv", "A", "'\"`#"],
      ["dotenv", "A", "a\rb"],
      ["systemd", "A", "\uffff"],
      ["docker", "A", "a\nb"],
      ["docker", "A", "é".repeat(33_000)],
    ]
  ) {
    const text = `Key,Value,Note\nOK,1,"two\nlines"\n${formatRecords([[key, `hunter${value}`]])}`;
    const error = await assertRejects(() => toEnv(text, { format }), SheetError, "row 3");
    assertEquals([error.code, error.line], ["invalid-variable", 4]);
    assertMatch(error.message, /^(?!.*hunter).*$/);
  }
  assertEquals((await toEnv("Key,Value\nENV,production\n")).env, "ENV='production'\n");
});

Deno.test("a key that bash keeps to itself gets a notice", async () => {
  assertMatch((await toEnv("Key,Value\nUID,1000\n")).said, /bash refuses to set UID/);
  assertEquals((await toEnv("Key,Value\nUID,1000\n", { format: "docker" })).said, "");
});
