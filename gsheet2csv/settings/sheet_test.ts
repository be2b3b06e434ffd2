import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { utf8 } from "../../tools/testing/gsheet2csv/inputs.ts";
import { assertRefused, convert } from "../../tools/testing/gsheet2csv/settings.ts";
import { readSettings, SheetError } from "../mod.ts";

const PORT = { env: "PORT='8080'\n", said: "" };
const NOTED_PORT = { env: "# why\nPORT='8080'\n", said: "" };

Deno.test("a key, value, comment sheet is read in any language, with no notice", async () => {
  for (
    const header of [
      "Key,Value,Comment",
      "KEY,VALUE,NOTES",
      "Variable,Default,Description",
      "Name,Wert,Hinweis",
      "Parameter,Einstellung,Hinweis",
      "Clé,Valeur,Commentaire",
      "Ключ,Значение,Комментарий",
      "キー,値,コメント",
    ]
  ) assertEquals(await convert(`${header} / PORT,8080,why`), NOTED_PORT, header);
});

Deno.test("a variable that is named like a header stays a variable", async () => {
  assertEquals(
    await convert("Allwedd,Gwerth / ENV,production / NAME,shop,description / KEY,value", {
      headerRow: 1,
    }),
    { env: "ENV='production'\n# description\nNAME='shop'\nKEY='value'\n", said: "" },
  );
});

Deno.test("columns are found by their header, in any case and order", async () => {
  for (
    const [rows, expected] of [
      ["Name,Description,Setting / PORT,why,8080", NOTED_PORT],
      ["comment, VALUE ,key / why,8080,PORT", NOTED_PORT],
      ["Name,Beschreibung,Wert / PORT,why,8080", NOTED_PORT],
      ["Key,Value,Owner,Notes / PORT,8080,me,why", NOTED_PORT],
      ["Section,Name,Setting / web,PORT,8080", PORT],
      ["name,description,default / port,why,8080", { env: "# why\nport='8080'\n", said: "" }],
      ["ENV_NAME,NOTE,ENV_VALUE / PORT,why,8080", NOTED_PORT],
      ["Key,prod / PORT,8080", PORT],
      ["name,prod / PORT,8080", PORT],
      ["Token,Value / PORT,8080", PORT],
      ["ITEM,value / PORT,8080", PORT],
      ["Key,Type,Default,Required,Description / PORT,int,8080,yes,why", NOTED_PORT],
      ["Category,Value / PORT,8080", PORT],
      ["#,Key,Value / 1,PORT,8080", PORT],
      ["#,Key,Value / #1,PORT,8080", PORT],
      ["#,Allwedd,Gwerth / 1,PORT,8080", PORT],
      ["Key,prod,Owner / PORT,8080,mia", PORT],
      ["# Key,Value / PORT,8080", PORT],
      ["#key,value,comment / PORT,8080,why", NOTED_PORT],
      [",Key,Value / ,PORT,8080", PORT],
      ["Key,,Value / PORT,,8080", PORT],
      [", /  / Key,Value / PORT,8080", PORT],
    ]
  ) assertEquals(await convert(rows), expected, rows);
  assertEquals(await convert(",PORT,8080", { header: false }), PORT);
});

Deno.test("a # before or at the key makes a comment, and a # in the value does not", async () => {
  const { env } = await convert("Section,Key,Value / # web / #db,A,1 / db,#B,2 / ui,C,#fff");
  assertEquals(env, "# web\n# db\n# B\nC='#fff'\n");
  assertEquals((await convert("Value,Key / #fff,C")).env, "C='#fff'\n");
  assertEquals((await convert("# Key,Value / Key,Value / A,1")).env, "# Key\nA='1'\n");
});

Deno.test("a title is left out with a notice, whose advice silences it", async () => {
  for (const title of ["My settings,", "Shop settings,May 2026", "By,me", ",Shop"]) {
    const rows = `${title} / , / Key,Value / PORT,8080`;
    const { env, said } = await convert(rows);
    assertEquals(env, PORT.env);
    assertMatch(said, /^line 1: row 1 stands above the header.* headerRow 3$/);
    assertEquals(await convert(rows, { headerRow: 3 }), PORT);
  }
});

Deno.test("a header that may be a title or a setting is refused or mentioned", async () => {
  await assertRefused("HOST,h / Key,Value / A,1", "invalid-header", /move it below.* headerRow 2/);
  await assertRefused("Shop / Allwedd,Gwerth / A,1", "invalid-header", /headerRow 2/);
  for (
    const [rows, pattern] of [
      ["Settings, / A,1", /may be a title/],
      ["Shop,May / Allwedd,Gwerth / A,1", /row 2 looks like the header/],
      ["PORT,8080 / HOST,h", /taking PORT for the header.* header: false/],
      ["HOST,localhost / A,1", /taking HOST/],
      ["ENV,production / A,1", /taking ENV/],
      ["NAME,shop,description / A,1", /taking NAME/],
      ["DB_NAME,shop / A,1", /taking DB_NAME/],
      ["KEY,s3cret / A,1", /taking KEY/],
      ["host,localhost / port,80", /taking host/],
      ["MODE,content / A,1", /taking MODE/],
      ["env,prod / port,80", /taking env/],
    ]
  ) assertMatch((await convert(rows)).said, pattern);
});

Deno.test("several columns of values are refused with their names, and one can be picked", async () => {
  for (
    const header of [
      "Key,dev,prod",
      "KEY,DEV,PROD",
      "# Key,dev,prod",
      "Name,Staging,Production",
      "Key,Value,prod",
      "Key,Value (dev),Value (prod)",
      "Key,Old value,New value",
      "Key,eu,us",
      "Name,eu,us",
      "Key,eu,prod",
      "Key,dev,acme",
      "Key,us-east-1,eu-west-1",
      "Schlüssel,Entwicklung,Produktion",
    ]
  ) {
    const [, first, second] = header.split(",");
    const rows = `${header} / API_KEY,a,b`;
    const { message } = await assertRefused(rows, "invalid-header", /pick one with valueColumn$/);
    assert(message.includes(`2 "${first}", 3 "${second}"`), message);
    for (const [valueColumn, value] of [[first, "a"], [second.toUpperCase(), "b"], [3, "b"]]) {
      assertEquals(await convert(rows, { valueColumn }), { env: `API_KEY='${value}'\n`, said: "" });
    }
  }
  await assertRefused("Allwedd,Un,Dau / URL,a.example,b.example", "invalid-header", /valueColumn/);
  await assertRefused("Key,eu,us,Note / A,a b,c d,why", "invalid-header", /valueColumn/);
  assertEquals(
    await convert("Key,dev,prod,Note / PORT,1,8080,why", { valueColumn: "prod" }),
    NOTED_PORT,
  );
});

Deno.test("a layout in doubt, and a column that is not there, name the option", async () => {
  for (
    const [rows, pattern, options] of [
      ["Key,Description / PORT,why", /holds the values.* valueColumn/],
      ["Key,Default,Ours,Note / PORT,80,8080,why", /holds the values.* valueColumn/],
      ["Service,Key,Owner / STRIPE,sk_live_1,bob", /holds the values.* valueColumn/],
      ["Area,Item,Value / web,PORT,1", /holds the keys.* keyColumn/],
      ["Key,Value,Value / A,1,2", /several columns are named/, { valueColumn: "value" }],
      ["Key,Value / A,1", /no column "prod"; the columns are 1 "Key", 2 "Value"/, {
        valueColumn: "prod",
      }],
      ["Key,Value / A,1", /no column "3"/, { valueColumn: "3" }],
      ["Key,Value / A,1", /given twice/, { keyColumn: 1, valueColumn: "Key" }],
    ]
  ) await assertRefused(rows, "invalid-header", pattern, options);
  for (const options of [{ keyColumn: 0 }, { keyColumn: "" }, { keyColumn: "K", header: false }]) {
    await assertRefused("A,1", "invalid-option", /keyColumn takes/, options);
  }
  const columns = { keyColumn: "item", valueColumn: "1", commentColumn: 2 };
  assertEquals(await convert("X,Y,Item / 8080,why,PORT", columns), NOTED_PORT);
  assertEquals(
    await convert("8080,why,PORT", { ...columns, keyColumn: 3, header: false }),
    NOTED_PORT,
  );
});

Deno.test("a pasted line of an env file is refused without showing its value", async () => {
  for (
    const rows of [
      "TOKEN=s3cret / PORT=80",
      "# note / TOKEN=s3cret / Allwedd,Gwerth / A,1",
      "Key,Value / A,1 / export TOKEN = s3cret,",
    ]
  ) {
    const onNotice = (message) => assert(!message.includes("s3cret"), message);
    const pattern =
      /has "TOKEN=…" in one cell; put the key and the value in two cells, without the =$/;
    await assertRefused(rows, "invalid-variable", pattern, { onNotice });
  }
  assertEquals((await convert("Value,Key / a=b,OPTIONS")).env, "OPTIONS='a=b'\n");
});

Deno.test("a pasted line of YAML is refused without showing its value", async () => {
  const onNotice = (message) => assert(!message.includes("s3cret"), message);
  for (
    const rows of [
      "Key,Value / TOKEN: s3cret",
      "PORT: 80 / TOKEN: s3cret",
      "TOKEN: s3cret / TOKEN: s3cret x",
    ]
  ) {
    await assertRefused(rows, "invalid-variable", /has "TOKEN:…" in one cell; [^3]*$/, {
      onNotice,
    });
  }
});

Deno.test("no error or notice shows a secret, wherever it was pasted", async () => {
  const sheets = [
    "$ / Key,Value / A,1",
    "$ / A,1",
    "$ / Allwedd,Gwerth / A,1",
    "Key,Value / $",
    "Key,Value / $,1 / $,2",
    "Key,Value / $,#REF!",
    "Key,Value / A,1,$",
    "$,1 / A,1",
    "Token,$,x / A,1,2 / B,3,4",
    "Api key,$,prod / A,1,2",
    "Name,Key,Prod / STRIPE,$,yes",
    "Stage,Key,Value / prod,$,1 / dev,$,2",
  ];
  for (const secret of ["sk_live_s3cret", "TOKEN s3cret", "TOKEN: s3cret", "db://u:s3cret@h"]) {
    for (const rows of sheets.map((sheet) => sheet.replaceAll("$", secret))) {
      for (const options of [{}, { valueColumn: "Value" }]) {
        const said = [];
        await convert(rows, { ...options, onNotice: (message) => said.push(message) })
          .catch((error) => said.push(error.message));
        assert(!said.join().includes("s3cret"), `${rows}: ${said}`);
      }
    }
  }
});

Deno.test("a # before the key that may be data gets a notice, and either cure ends it", async () => {
  const sheet = (row) => convert(`Section,Key,Value / ${row} / x,B,1`);
  assertMatch((await sheet("#alerts,HOOK,u")).said, /^line 2: row 2 is taken for a comment/);
  assertEquals(await sheet("alerts,HOOK,u"), { env: "HOOK='u'\nB='1'\n", said: "" });
  assertEquals(await sheet("#alerts,#HOOK,u"), { env: "# alerts\nB='1'\n", said: "" });
});

Deno.test("a cell that makes its row a comment is not printed, unless it is a label", async () => {
  assertEquals((await convert("Password,Key,Value / #s3cret,A,1 / x,B,2")).env, "# A\nB='2'\n");
});

Deno.test("a sheet with no settings is refused, unless that is allowed", async () => {
  for (const rows of ["", ",, / ,,", "Key,Value", "Key,Value,Note / , / # off", "Wird geladen"]) {
    await assertRefused(rows, "no-settings", /allowEmpty/);
    assertMatch((await convert(rows, { allowEmpty: true })).env, /^(\n# off\n)?$/);
  }
});

Deno.test("a formula's error is refused with its row, unless that is allowed", async () => {
  const errors = "#REF! #N/A #DIV/0! #NAME? #VALUE! #NUM! #NULL! #ERROR! #SPILL! #CALC! #BEZUG! " +
    "#GETTING_DATA #¡REF! Err:502 Loading...";
  for (const error of errors.split(" ")) {
    await assertRefused(error, "error-value", /row 1 holds/, { allowEmpty: true });
    await assertRefused(`Key,Value / A,1 / ${error},`, "error-value", /row 3 holds/);
    await assertRefused(`Key,Value / A,1 / ${error},2`, "error-value", /row 3 holds/);
    const rows = `Key,Value / RATE, ${error}`;
    await assertRefused(rows, "error-value", /^line 2: row 2 \("RATE"\) holds .* allowErrors/);
    assertEquals((await convert(rows, { allowErrors: true })).env, `RATE='${error}'\n`);
  }
});

Deno.test("an error in a cell that is not used, and text like one, are let through", async () => {
  const rows = "Key,dev,prod,Note / A,#REF!,#SALE!,#N/A / #B,1,#REF! / #TODO!";
  assertEquals(
    (await convert(rows, { valueColumn: "prod" })).env,
    "# #N/A\nA='#SALE!'\n# B\n# TODO!\n",
  );
});

Deno.test("a row that may lose or add a variable gets a notice", async () => {
  for (
    const [rows, env, pattern] of [
      ["A,1 / A,2", "A='1'\nA='2'\n", /^line 3: "A" is in row 2 and again in row 3/],
      ["Database, / A,1", "Database=''\nA='1'\n", /^line 2: row 2 has only "Database"/],
      ["DATABASE / A,1", "DATABASE=''\nA='1'\n", /put # before it/],
      ["A,1 / PATH, / B,2", "A='1'\nPATH=''\nB='2'\n", /^line 3: row 3 makes "PATH" empty/],
      ["A,1 / LD_LIBRARY_PATH,,why", "A='1'\n# why\nLD_LIBRARY_PATH=''\n", /the system itself/],
      ["A,1 / ,lost", "A='1'\n\n", /row 3 has no key/],
      ["A,1 / Key,Value,Note, / B,2", "A='1'\nB='2'\n", /row 3 repeats the header/],
      ["A,1 / Name,Wert / B,2", "A='1'\nName='Wert'\nB='2'\n", /row 3 looks like another header/],
      ["A,1 / VALUE,KEY / x,B", "A='1'\nVALUE='KEY'\nx='B'\n", /keep the columns in one order/],
      [
        "NO_PROXY, / A,1 / EMPTY, / b,,on purpose",
        "NO_PROXY=''\nA='1'\nEMPTY=''\n# on purpose\nb=''\n",
        /^$/,
      ],
    ]
  ) {
    const result = await convert(`Key,Value,Note / ${rows}`);
    assertEquals(result.env, env);
    assertMatch(result.said, pattern);
  }
  assertEquals((await convert(`Key,Value${" / A,1".repeat(99)}`)).said.split("\n").length, 21);
});

Deno.test("each required key must be there and have a value", async () => {
  const rows = "Key,Value / A,1 / B,";
  const require = ["A", "B", "toString"];
  await assertRefused(rows, "invalid-settings", /^"B" is empty, "toString" is missing/, {
    require,
  });
  assertEquals((await convert(rows, { require: ["A"] })).env, "A='1'\nB=''\n");
});

Deno.test("an endless sheet is refused at the limit, and its source is closed", async () => {
  for (
    const [row, limit] of [[`A,${"x".repeat(1021)}\n`, "16 MiB"], [
      `${",".repeat(63)}\n`,
      "500,000 cells",
    ]]
  ) {
    const chunk = utf8(row.repeat(2 ** 20 / row.length));
    let mebibytes = 0;
    let isCancelled = false;
    const source = new ReadableStream({
      pull: (controller) => (mebibytes++, controller.enqueue(chunk)),
      cancel: () => void (isCancelled = true),
    });
    const error = await assertRejects(() => readSettings(source), SheetError, limit);
    assertEquals([error.code, isCancelled, mebibytes < 20], ["too-large", true, true]);
  }
});
