import { assertEquals, assertMatch } from "@std/assert";
import { assertRefused, convert } from "../../tools/testing/gsheet2csv/settings.ts";

Deno.test("a column with no role is never printed, and its notice ends with its advice", async () => {
  for (
    const [rows, valueColumn] of [
      ["Name,Value,Password / A,1,open sesame", 2],
      ["Key,Value,eu / A,1,sk_live_1", 2],
      ["k,v,c / A,1,why", 2],
      ["Variable,Berlin,Paris / A,1,blue", 2],
      ["Clave,Dato,Aclaración / A,1,why", 2],
      ["Setting,Default,Unit / A,1,seconds", 2],
      ["Key,Default,Value / A,80,1", 3],
      ["Name,Key,Value / The port,A,1", 3],
      ["Name,Key,Prod / Port,A,1", 3],
      ["Key,Un,Dau,Tri / A,1,two words,more", 2],
    ]
  ) {
    const { env, said } = await convert(rows);
    assertEquals(env, "A='1'\n", rows);
    assertMatch(
      said,
      new RegExp(`column \\d.* is not used; give .* or valueColumn ${valueColumn} to`),
    );
    assertEquals(
      await convert(rows, { valueColumn }),
      { env, said: "" },
    );
  }
});

Deno.test("a column of any name gives the comments once an option says so", async () => {
  assertEquals(await convert("k,v,c / A,1,why", { commentColumn: "c" }), {
    env: "# why\nA='1'\n",
    said: "",
  });
});

Deno.test("a cell beyond the header is mentioned, even when the values are picked", async () => {
  for (const options of [{}, { valueColumn: "Value" }]) {
    const { env, said } = await convert("Key,Value / A,1 / HOSTS,a,b", options);
    assertEquals(env, "A='1'\nHOSTS='a'\n");
    assertMatch(said, /^line 3: row 3 has a cell in column 3, .* quote a value/);
  }
  assertEquals(await convert('Key,Value / HOSTS,"a,b"'), { env: "HOSTS='a,b'\n", said: "" });
});

Deno.test("a column that would turn rows off is mentioned, even when the values are picked", async () => {
  for (const options of [{}, { valueColumn: "Value" }]) {
    const { said } = await convert("Key,Value,Enabled / DEBUG,1,no", options);
    assertMatch(said, /"Enabled" is not used, so it turns no setting off; put # before/);
  }
});

Deno.test("two columns that could be the keys are refused, until one is picked", async () => {
  for (
    const [rows, options, env] of [
      ["Name,Key,Prod / STRIPE,sk_live_1,yes", { valueColumn: "Key" }, "STRIPE='sk_live_1'\n"],
      ["Name,Key,Prod / AWS,AKIA1,yes", { valueColumn: "Key" }, "AWS='AKIA1'\n"],
      ["Name,Key,Prod / Stripe,sk_live_1,yes", { valueColumn: "Key" }, "Stripe='sk_live_1'\n"],
      ["Name,Key,Value / STRIPE,sk_live_1,yes", { valueColumn: "Key" }, "STRIPE='sk_live_1'\n"],
      ["Env,Setting,Value / prod,DB,p", { keyColumn: "Setting" }, "DB='p'\n"],
      ["Env,Setting,Value / prod,db,p / dev,host,h", { keyColumn: 2 }, "db='p'\nhost='h'\n"],
    ]
  ) {
    await assertRefused(rows, "invalid-header", /holds the keys.* keyColumn$/);
    assertEquals((await convert(rows, options)).env, env);
  }
});

Deno.test("two columns that could be the values are refused", async () => {
  for (
    const rows of [
      "Setting,Default,Current / MODE,slow,fast",
      "Name,Default,Override / MODE,slow,fast",
      "Service,Username,Password / DB,mia,open sesame",
      "Service,Login,Pin / DB,mia,1234",
    ]
  ) await assertRefused(rows, "invalid-header", /holds the values.* valueColumn$/);
});

Deno.test("a key with a row for each environment is refused, whatever is picked", async () => {
  for (
    const rows of [
      "Stage,Key,Value / prod,DB,p / dev,DB,d",
      "Section,Key,Value / prod,DB,p / dev,DB,d",
      "Key,Value,Environment / DB,p,Production / DB,d,Staging",
    ]
  ) {
    const pattern = /"DB" is in rows 2 and 3, for two environments; give each environment a column/;
    await assertRefused(rows, "invalid-header", pattern, { valueColumn: "Value" });
  }
});

Deno.test("rows of several environments with different keys are mentioned", async () => {
  const { said } = await convert("Stage,Key,Value / prod,A,p / dev,B,d", { valueColumn: "Value" });
  assertMatch(said, /"Stage" is not used, so the rows of all its environments are read/);
});

Deno.test("a short header with no known name goes by place, with a notice", async () => {
  for (
    const [rows, env] of [
      ["Theme,dark / Currency,EUR", "Currency='EUR'\n"],
      ["Name,Shop / CURRENCY,EUR", "CURRENCY='EUR'\n"],
      ["Allwedd,Gwerth,Sylw / A,1,why", "# why\nA='1'\n"],
      [",,Eochair,Luach,Nóta / ,,A,1,why", "# why\nA='1'\n"],
    ]
  ) {
    const result = await convert(rows);
    assertEquals(result.env, env);
    assertMatch(
      result.said,
      /^line 1: row 1 is taken for the header.* header: false .* headerRow 1 to/,
    );
    assertEquals(await convert(rows, { headerRow: 1 }), { env, said: "" });
  }
});

Deno.test("without a header, the columns go by place and need no notice", async () => {
  assertEquals(await convert("Theme,dark,why / Currency,EUR", { header: false }), {
    env: "# why\nTheme='dark'\nCurrency='EUR'\n",
    said: "",
  });
});

Deno.test("defaultColumn fills the empty cells of the values, and only those", async () => {
  const rows = "Key,Default,dev,prod / A,1,x,2 / B,3,y, / C,,z, / D,#REF!,,4";
  assertEquals(await convert(rows, { valueColumn: "prod", defaultColumn: "default" }), {
    env: "A='2'\nB='3'\nC=''\nD='4'\n",
    said: "",
  });
  assertEquals(await convert("Key,Default,Ours / A,1,", { defaultColumn: 2 }), {
    env: "A='1'\n",
    said: "",
  });
});

Deno.test("a default that is used has to be a value, in a column that is there", async () => {
  const rows = "Key,Default,Value / A,#REF!,";
  await assertRefused(rows, "error-value", /row 2/, { defaultColumn: "Default" });
  await assertRefused(rows, "invalid-header", /no column "base".* defaultColumn$/, {
    defaultColumn: "base",
  });
});
