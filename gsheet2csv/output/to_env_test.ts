import { assertEquals, assertMatch, assertRejects } from "@std/assert";
import * as fc from "fast-check";
import { parseEnvFile } from "../../internal/env_file.ts";
import { lacks } from "../../tools/system_packages.ts";
import { utf8 } from "../../tools/testing/gsheet2csv/inputs.ts";
import { run, tempFolder } from "../../tools/testing/process.ts";
import { formatRecords, SheetError } from "../mod.ts";
import { renderEnv } from "./to_env.ts";

const render = (text, options?) =>
  renderEnv({ text }, { shebang: false, header: true, export: false, ...options });

Deno.test("rows become comments, blank lines and trimmed assignments", async () => {
  assertEquals(
    await render('#top\n,\nKey,Value\n a_1 ,\xa0it\'s ,"one\n\n two"\n,\n#\n#OFF,1\nB\n'),
    "# top\n\n# one\n# two\na_1='it'\"'\"'s'\n\n#\n# OFF\nB=''\n",
  );
});

Deno.test(
  "a real shell gets back every value and runs nothing",
  { ignore: lacks("dash") },
  async () => {
    const unit = fc.constantFrom(
      ..."'\"\\\n#$;é! ",
      "$(touch ran)",
      "`touch ran`",
      "\ntouch ran\n",
      "\rx",
    );
    const texts = await fc.sample(fc.string({ unit }), { seed: 5, numRuns: 300 });
    const values = texts.map((text) => `<${text}>`);
    const rows = texts.flatMap((text, n) => [[`#${text}`], [`V${n}`, values[n], text]]);
    const csv = formatRecords(rows, { comment: false });
    const file = await render(csv, { header: false, export: true, shebang: true, delimiter: "," });

    using folder = tempFolder();
    Deno.writeTextFileSync(`${folder.path}/env.sh`, file);
    const script = `. ./env.sh; printf '%s\\0' ${values.map((_, n) => `"$V${n}"`).join(" ")}`;
    const result = await run(["dash", "-c", script], { cwd: folder.path });
    assertEquals(result, { code: 0, stdout: `${values.join("\0")}\0`, stderr: "" });
    assertEquals([...Deno.readDirSync(folder.path)].map(({ name }) => name), ["env.sh"]);
    assertEquals([...parseEnvFile(utf8(file), "env.sh", () => undefined).values()], values);
  },
);

Deno.test("what a shell cannot hold, or would evaluate, is an error with its row", async () => {
  const rows = [
    "1ST,x",
    "A B,x",
    "$(id),x",
    "É,x",
    '"A\nB",x',
    "A,\0",
    "OPTIND,a[$(id)]",
    "PS4,`id`",
  ];
  for (const row of rows) {
    const text = `Key,Value\nOK,"two\nlines"\n${row}\n`;
    const error = await assertRejects(() => render(text), SheetError, "row 3");
    assertEquals([error.code, error.line], ["invalid-variable", 4]);
    assertMatch(error.message, /^.*$/);
  }
  assertEquals(await render("Key,Value\nENV,production\n"), "ENV='production'\n");
});

Deno.test("empty rows above the header change nothing, and a title asks for --header-row", async () => {
  assertEquals(await render(",\n\nKey,Value\nA,1\n"), "A='1'\n");
  for (const header of ["Key,Value", "KEY,VALUE", "Name,Wert"]) {
    const text = `My settings,\n,\n${header}\nA,1\n`;
    await assertRejects(() => render(text), SheetError, "--header-row 3");
    assertEquals(await render(text, { headerRow: 3 }), "A='1'\n");
  }
});

Deno.test("a doubtful header, and a value without a key, are mentioned", async () => {
  for (
    const [text, pattern] of [
      ["Settings,\nA,1\n", /--header-row/],
      ["By,me\nKey,Value\nA,1\n", /--header-row 2/],
      ["DB_HOST,x\nA,1\n", /--no-header/],
      ["Key,Note,Value\nA,why,1\n", /value in column 3/],
      ["Key,Value\n,lost\n", /row 2 has no key/],
    ]
  ) {
    const notices = [];
    await render(text, { onNotice: (message) => notices.push(message) });
    assertMatch(notices.join("\n"), pattern);
  }
});
