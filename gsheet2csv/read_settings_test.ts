import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import * as v from "valibot";
import { z } from "zod";
import { googleSheet, serve } from "../tools/testing/gsheet2csv/server.ts";
import { tempFolder } from "../tools/testing/process.ts";
import { readSettings, SheetError } from "./mod.ts";

const GOOD = "Key,Value\nPORT,8080\nHOST,\n";
const ZOD = z.object({ PORT: z.coerce.number().int(), HOST: z.string().default("localhost") });
const VALIBOT = v.object({
  PORT: v.pipe(v.string(), v.digits(), v.transform(Number)),
  HOST: v.optional(v.string(), "localhost"),
});
const TYPED = { PORT: 8080, HOST: "localhost" };

async function read(source, options?) {
  const notices = [];
  const settings = await readSettings(source, {
    onNotice: (text) => notices.push(text),
    ...options,
  });
  return { settings, said: notices.join("\n") };
}

Deno.test("settings are text, or what a schema makes of the cells that are filled", async () => {
  assertEquals(await read({ text: GOOD }), { settings: { PORT: "8080", HOST: "" }, said: "" });
  const later = z.object({ PORT: z.string().refine(() => Promise.resolve(true)) });
  assertEquals(await readSettings({ text: GOOD }, { schema: later }), { PORT: "8080" });
  for (const schema of [ZOD, VALIBOT]) {
    assertEquals(await readSettings({ text: GOOD }, { schema }), TYPED);
    const empty = () => readSettings({ text: "Key,Value\nPORT,\n" }, { schema });
    await assertRejects(empty, SheetError, "PORT is missing or empty");
  }
});

Deno.test("any key is kept as a key", async () => {
  const settings = await readSettings({ text: "Key,Value\nsmtp.host,a\n__proto__,b\n" });
  assertEquals(Object.entries(settings), [["smtp.host", "a"], ["__proto__", "b"]]);
});

Deno.test("a first row that is a setting is kept", async () => {
  const { settings, said } = await read({ text: "PORT,8080\nHOST,h\n" });
  assertEquals(settings, { PORT: "8080", HOST: "h" });
  assertMatch(said, /taking PORT for a setting/);
  assertEquals(await read({ text: "PORT,8080\nHOST,h\n" }, { header: false }), {
    settings,
    said: "",
  });
});

Deno.test("a schema's complaint names the key, and never the value", async () => {
  const own = z.object({
    PORT: z.string().refine(() => false, { error: ({ input }) => `no ${input}` }),
  });
  for (const schema of [ZOD, VALIBOT, own]) {
    const text = "Key,Value\nPORT,hunter2\n";
    const error = await assertRejects(
      () => readSettings({ text }, { schema }),
      SheetError,
      "PORT: ",
    );
    assertEquals(error.code, "invalid-settings");
    assert(!Deno.inspect(error).includes("hunter2"), error.message);
  }
});

Deno.test("the last good copy stands in for a sheet that is wrong or unreachable", async () => {
  using folder = tempFolder();
  const cacheFile = `${folder.path}/new/settings.json`;
  const options = { schema: ZOD, cacheFile, retries: 0, require: ["PORT"] };
  let answer = () => new Response(GOOD);
  let url;
  const assertFallsBack = async (pattern, more?) => {
    const { settings, said } = await read(url, { ...options, ...more });
    assertEquals(settings, TYPED);
    assertMatch(said, pattern);
    assertMatch(said, /; using the copy of 2\d{3}-.* in .*settings.json$/);
  };
  {
    await using server = serve(() => answer());
    url = `${server.origin}/spreadsheets/d/doc/edit?resourcekey=s3cret`;
    assertEquals(await read(url, options), { settings: TYPED, said: "" });
    const saved = Deno.readTextFileSync(cacheFile);
    assert(!saved.includes("s3cret"));
    if (Deno.build.os !== "windows") assertEquals(Deno.statSync(cacheFile).mode & 0o777, 0o600);

    for (
      const [body, status, pattern] of [
        ["#REF!", 200, /#REF!/],
        ["Key,Value", 200, /no settings/],
        ["Key,Value\nPORT,x", 200, /schema/],
        ["Key,Value\nHOST,h", 200, /"PORT" is missing/],
        ['Key,Value\n"PORT', 200, /never closed/],
        ["", 503, /503/],
        ["", 403, /private/],
      ]
    ) {
      answer = () => new Response(body, { status });
      await assertFallsBack(pattern);
    }
    answer = () => new Response(new ReadableStream());
    await assertFallsBack(/timed out/, { timeoutMs: 50 });
    assertEquals(Deno.readTextFileSync(cacheFile), saved);
  }
  await assertFallsBack(/connection failed/);
});

Deno.test("a copy that does not fit is not used, and the error says why", async () => {
  using folder = tempFolder();
  const [sheet, cacheFile] = [`${folder.path}/sheet.csv`, `${folder.path}/copy.json`];
  const assertUnusable = async (reason, options?, source = sheet) => {
    const reading = () => readSettings(source, { cacheFile, ...options });
    const error = await assertRejects(reading, SheetError, reason);
    assertEquals([error.code, error.file], ["not-found", source]);
    assertMatch(error.message, /no such file/);
  };
  await assertUnusable("none was saved yet");
  Deno.writeTextFileSync(sheet, GOOD);
  await readSettings(sheet, { cacheFile });
  Deno.removeSync(sheet);

  await assertUnusable("of another sheet", {}, `${folder.path}/other.csv`);
  for (
    const options of [{ valueColumn: "prod" }, { keyColumn: 2 }, { defaultColumn: 3 }, {
      unformatted: true,
    }]
  ) await assertUnusable("of another sheet", options);
  await assertUnusable('"HOST" is empty', { require: ["HOST"] });
  await assertUnusable("NEW is missing", { schema: z.object({ NEW: z.string() }) });
  await assertRejects(
    () => readSettings(sheet, { cacheFile, delimiter: "ab" }),
    SheetError,
    "delimiter",
  );
  await assertRejects(
    () => readSettings(sheet, { cacheFile, signal: AbortSignal.abort() }),
    DOMException,
  );
  for (const text of ["", "null", '{"version":1,"settings":{"A":', '{"version":2,"settings":{}}']) {
    Deno.writeTextFileSync(cacheFile, text);
    await assertUnusable("it is damaged");
  }
});

Deno.test("the copy of one tab or range does not stand in for another", async () => {
  using folder = tempFolder();
  const cacheFile = `${folder.path}/copy.json`;
  let answer = googleSheet([{ name: "Prod", gid: "1", csv: GOOD }]);
  await using server = serve((request) => answer(request));
  const readTab = (options) =>
    readSettings(`${server.origin}/spreadsheets/d/doc`, { cacheFile, retries: 0, ...options });
  const working = answer;
  for (
    const [saved, other] of [
      [{ gid: "1" }, { gid: "2" }],
      [{ sheet: "Prod" }, { sheet: "Dev" }],
      [{ range: "A1:B3" }, { range: "D1:E3" }],
    ]
  ) {
    answer = working;
    const settings = await readTab(saved);
    answer = () => new Response("", { status: 503 });
    assertEquals(await readTab(saved), settings);
    await assertRejects(() => readTab(other), SheetError, "of another sheet, tab or column");
  }
});

Deno.test("a copy that cannot be kept is a notice, and the service starts", async () => {
  using folder = tempFolder();
  Deno.writeTextFileSync(`${folder.path}/file`, "");
  const { settings, said } = await read({ text: GOOD }, {
    schema: ZOD,
    cacheFile: `${folder.path}/file/a`,
  });
  assertEquals(settings, TYPED);
  assertMatch(said, /^cannot keep a copy/);
});
