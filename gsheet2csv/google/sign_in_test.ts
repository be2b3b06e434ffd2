import { assert, assertEquals, assertMatch, assertRejects } from "@std/assert";
import { join, toFileUrl } from "@std/path";
import { Buffer } from "node:buffer";
import { generateKeyPairSync, verify } from "node:crypto";
import { programCommand } from "../../tools/project.ts";
import { utf16 } from "../../tools/testing/gsheet2csv/inputs.ts";
import {
  googleSheet,
  html,
  preloadFor,
  redirect,
  serve,
  SIGN_IN_PAGE,
  skipWaits,
} from "../../tools/testing/gsheet2csv/server.ts";
import { xlsxParts, zip } from "../../tools/testing/gsheet2csv/workbooks.ts";
import { run, tempFolder } from "../../tools/testing/process.ts";
import { listSheets, readRecords, SheetError } from "../mod.ts";

const SHEET = "https://docs.google.com/spreadsheets/d/doc/edit";
const TOKEN_URL = "https://oauth2.googleapis.com/token";
const TABS_URL = "https://sheets.googleapis.com/v4/spreadsheets/doc?fields=sheets.properties";
const TOKEN = "ya29.issued-for-the-test";
const EMAIL = "reader@shop.iam.gserviceaccount.com";
const TABS = [
  { name: "Prices", gid: "0", csv: "nail,2" },
  { name: "Settings", gid: "77", csv: "Key,Value\r\nPORT,8080" },
];

const { privateKey, publicKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
const PEM = privateKey.export({ type: "pkcs8", format: "pem" });
const KEY = {
  type: "service_account",
  client_email: EMAIL,
  private_key: PEM,
  token_uri: "https://elsewhere.test/token",
};

/** These tests cannot open a connection to anything but loopback. */
function test(name, fn) {
  const permissions = { net: ["127.0.0.1"], read: true, write: true, env: true, sys: true };
  Deno.test({ name, permissions, fn });
}

const apiError = (code, status, message = "") =>
  Response.json({ error: { code, status, message } }, { status: code });
const assertionOf = ({ body }) => new URLSearchParams(body).get("assertion");

/** Google's three hosts, for a sheet that is shared with the account alone. */
function google(overrides = {}) {
  return serve((request, count) => {
    const { url, headers } = request;
    const override = overrides[url.host.split(".")[0]]?.(request, count);
    if (override) return override;
    if (url.href === TOKEN_URL) {
      const [header, claims, signature] = assertionOf(request).split(".");
      const signed = Buffer.from(`${header}.${claims}`);
      return verify("sha256", signed, publicKey, Buffer.from(signature, "base64url"))
        ? Response.json({ access_token: TOKEN, expires_in: 3599, token_type: "Bearer" })
        : Response.json({ error: "invalid_grant" }, { status: 400 });
    }
    const isSignedIn = headers.get("authorization") === `Bearer ${TOKEN}`;
    if (!isSignedIn && url.pathname !== "/content") return html(SIGN_IN_PAGE, 401);
    if (url.href !== TABS_URL) return googleSheet(TABS)(request);
    const sheets = TABS.map(({ name, gid }) => ({ properties: { title: name, sheetId: +gid } }));
    sheets.push({ properties: { title: "Chart", sheetId: 5, sheetType: "OBJECT" } });
    return Response.json({ sheets });
  });
}

/** The error of a read, once it is seen to hold no secret. */
async function failure(server, options = {}) {
  const notices = [];
  const onNotice = (message) => notices.push(message);
  const read = () =>
    readRecords(SHEET, { fetch: server.fetch, credentials: KEY, onNotice, ...options });
  const error = await assertRejects(read, SheetError);
  const said = Deno.inspect([error, notices], { depth: 9, strAbbreviateSize: Infinity });
  const signatures = server.requests.map(assertionOf).filter(Boolean).map((jwt) => jwt.slice(-40));
  for (const secret of [TOKEN, PEM.split("\n")[1].slice(0, 10), ...signatures]) {
    assert(!said.includes(secret), said);
  }
  return error;
}

test("a key opens a private sheet, with one sign-in, and the token stays with Google", async () => {
  await using server = google();
  const options = { fetch: server.fetch, credentials: KEY, sheet: "settings", token: "expired" };
  assertEquals(await readRecords(SHEET, options), [["Key", "Value"], ["PORT", "8080"]]);
  assertEquals(
    server.requests.map(({ url, headers }) => [url.host, headers.get("authorization")]),
    [
      ["oauth2.googleapis.com", null],
      ["sheets.googleapis.com", `Bearer ${TOKEN}`],
      ["docs.google.com", `Bearer ${TOKEN}`],
      ["doc-00-00-sheets.googleusercontent.com", null],
    ],
  );
  assertEquals(await listSheets(SHEET, options), TABS.map(({ name, gid }) => ({ name, gid })));
});

test("the requests are those of google-auth-library, down to the signature", async () => {
  const { JWT } = await import("google-auth-library");
  const claimsOf = (request) =>
    JSON.parse(Buffer.from(assertionOf(request).split(".")[1], "base64url"));
  await using theirs = google();
  await new JWT({
    email: EMAIL,
    key: PEM,
    scopes: ["spreadsheets.readonly", "drive.readonly"]
      .map((scope) => `https://www.googleapis.com/auth/${scope}`),
    transporterOptions: { fetchImplementation: theirs.fetch },
  }).request({ url: TABS_URL });

  // Signing in the same second gives the same bytes.
  const { now } = Date;
  Date.now = () => claimsOf(theirs.requests[0]).iat * 1000;
  await using ours = google();
  await listSheets(SHEET, { fetch: ours.fetch, credentials: KEY }).finally(() => Date.now = now);
  const essence = (
    { method, url, headers, body },
  ) => [method, url.href, headers.get("authorization"), headers.get("content-type"), body];
  assertEquals(ours.requests.length, 2);
  assertEquals(ours.requests.map(essence), theirs.requests.map(essence));
});

test("a key is taken as a path, a file URL or text, however it was saved", async () => {
  await using server = google();
  using folder = tempFolder();
  const [plain, windows] = [join(folder.path, "key.json"), join(folder.path, "windows")];
  const text = JSON.stringify(KEY, null, 2);
  Deno.writeTextFileSync(plain, text);
  Deno.writeFileSync(windows, utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`, "le"));
  const escaped = { ...KEY, private_key: PEM.replaceAll("\n", "\\n") };
  for (const credentials of [plain, toFileUrl(plain), windows, `\n${text}`, escaped]) {
    assertEquals(await readRecords(SHEET, { fetch: server.fetch, credentials }), [["nail", "2"]]);
  }
});

test("a key that cannot be used is refused before any request, and never shown", async () => {
  await using server = google();
  const text = JSON.stringify(KEY);
  for (
    const [credentials, message] of [
      ["no-such.json", /no-such\.json: no such file/],
      ["", /give the credentials option its path/],
      [PEM, /its path, or the JSON/],
      [TOKEN, /its path, or the JSON/],
      [`'${text}'`, /its path, or the JSON/],
      [text.replace('"-----BEGIN PRIVATE KEY-----\\n', ""), /not valid JSON/],
      [{ ...KEY, private_key: PEM.replace(/\n.{64}\n.{64}/, "") }, /private_key is damaged/],
      [{ ...KEY, client_email: PEM }, /needs an address in client_email/],
      [{ installed: { client_id: "1" } }, /OAuth client/],
    ]
  ) {
    const error = await failure(server, { credentials });
    assertMatch(error.message, message);
    assertEquals(error.code, "invalid-credentials");
  }
  assertEquals(server.requests, []);
});

test("a sheet that is not shared says which address to share it with", async () => {
  for (
    const [overrides, options] of [
      [{ docs: () => html(SIGN_IN_PAGE, 403) }],
      [{ docs: () => html(SIGN_IN_PAGE) }],
      [{ docs: () => html(SIGN_IN_PAGE, 404) }],
      [{ docs: () => redirect("https://accounts.google.com/v3/signin") }],
      [{ sheets: () => apiError(403, "PERMISSION_DENIED", TOKEN) }, { sheet: "Prices" }],
    ]
  ) {
    await using server = google(overrides);
    assertMatch((await failure(server, options)).message, /Share and add reader@shop\.iam\.\S+ as/);
  }
});

test("each other refusal names its cure, and repeats nothing that was sent", async () => {
  const refuseKey = (headers) => (request) =>
    Response.json({ error: "invalid_grant", error_description: assertionOf(request) }, {
      status: 400,
      headers,
    });
  const inAnHour = new Date(Date.now() + 3_600_000).toUTCString();
  const isOff = "Google Sheets API has not been used in project 1 before or it is disabled.";
  for (
    const [overrides, message] of [
      [{ oauth2: refuseKey() }, /refused the key of reader@\S+ \(invalid_grant\); check that/],
      [{ oauth2: refuseKey({ date: inAnHour }) }, /clock is \d\d minutes off/],
      [{ oauth2: () => new Response(`access_token=${TOKEN}`) }, /holds no access token/],
      [{ sheets: () => apiError(403, "PERMISSION_DENIED", isOff) }, /API is off.*enable it/],
      [{ sheets: () => apiError(400, "FAILED_PRECONDITION") }, /Excel file in Drive/],
      [{ sheets: () => Response.json({ sheets: [null] }) }, /no list of tabs/],
    ]
  ) {
    await using server = google(overrides);
    assertMatch((await failure(server, { sheet: "Prices" })).message, message);
  }
});

test("a gid reads a tab while the Sheets API is off, and a busy sign-in is tried again", async () => {
  await using server = google({
    oauth2: (_, count) => count === 1 && html("", 503),
    sheets: () => apiError(403, "PERMISSION_DENIED", "SERVICE_DISABLED"),
  });
  const records = await readRecords(SHEET, { fetch: server.fetch, credentials: KEY, gid: "77" });
  assertEquals(records[1], ["PORT", "8080"]);
});

test("Drive's rate limit, which is a 403, is waited out and not called private", async () => {
  const limit = { error: { code: 403, errors: [{ reason: "userRateLimitExceeded" }] } };
  await using server = google({
    docs: (_, count) => count < 8 && Response.json(limit, { status: 403 }),
  });
  using _ = skipWaits();
  const options = { fetch: server.fetch, credentials: KEY, timeoutMs: 1e6 };
  assertEquals(await readRecords(SHEET, options), [["nail", "2"]]);
});

test("a sign-in that is out of order is tried again, and does not blame the key", async () => {
  for (
    const body of [{ error: "internal_failure" }, { error: "x", error_description: "server_error" }]
  ) {
    await using server = google({ oauth2: () => Response.json(body, { status: 400 }) });
    using _ = skipWaits();
    const error = await failure(server, { timeoutMs: 1e6 });
    assertMatch(error.message, /sign-in is out of order .* 4 attempts; try again later/);
    assertEquals(error.code, "download-failed");
  }
});

const WORKBOOK = await zip(xlsxParts('<row><c s="1"><v>0.125</v></c></row>', { formats: ["0%"] }));
const UPLOAD = {
  sheets: () => apiError(400, "FAILED_PRECONDITION"),
  docs: () => html("", 404),
  www: () => new Response(WORKBOOK),
};

test("an uploaded workbook comes from Drive, and the APIs get the resource key", async () => {
  await using server = google(UPLOAD);
  const url = `${SHEET}?resourcekey=0-key#gid=123456`;
  const options = { fetch: server.fetch, credentials: KEY };
  assertEquals(await readRecords(url, { ...options, sheet: "A" }), [["13%"]]);
  assertEquals(
    server.requests.slice(1).map((
      { url, headers },
    ) => [url.href, headers.get("authorization"), headers.get("x-goog-drive-resource-keys")]),
    [TABS_URL, "https://www.googleapis.com/drive/v3/files/doc?alt=media&supportsAllDrives=true"]
      .map((url) => [url, `Bearer ${TOKEN}`, "doc/0-key"]),
  );
  assertEquals(await readRecords(url, options), [["13%"]]);
  assertEquals(await listSheets(url, options), [{ name: "A", gid: "0" }]);
});

test("an uploaded workbook that is open to anyone needs no key, and Drive gets no token", async () => {
  await using server = google({ ...UPLOAD, drive: UPLOAD.www });
  assertEquals(await readRecords(SHEET, { fetch: server.fetch, token: TOKEN }), [["13%"]]);
  const { url, headers } = server.requests.at(-1);
  assertEquals([url.href, headers.get("authorization")], [
    "https://drive.google.com/uc?id=doc&export=download",
    null,
  ]);
});

test("a URL's gid is not taken for the place of an uploaded workbook's tab", async () => {
  const workbook = Deno.readFileSync(
    new URL("../testdata/workbooks/libreoffice.xlsx", import.meta.url),
  );
  await using server = google({ ...UPLOAD, www: () => new Response(workbook) });
  const options = { fetch: server.fetch, credentials: KEY };
  await assertRejects(() => readRecords(`${SHEET}#gid=0`, options), SheetError, "the tab's name");
  assertEquals(await readRecords(SHEET, { ...options, gid: "0" }), [["unseen"]]);
});

test("an upload that Drive's API is off for says to enable that one", async () => {
  await using server = google({
    ...UPLOAD,
    www: () => apiError(403, "PERMISSION_DENIED", "SERVICE_DISABLED"),
  });
  assertMatch((await failure(server, { sheet: "A" })).message, /Drive API, .* is off.*enable it/);
});

test("unformatted reads a sheet's xlsx export, at the tab that the gid means", async () => {
  const workbook = Deno.readFileSync(
    new URL("../testdata/workbooks/libreoffice.xlsx", import.meta.url),
  );
  await using server = google({
    docs: ({ url }) => url.search === "?format=xlsx" && new Response(workbook),
  });
  const options = { fetch: server.fetch, credentials: KEY, unformatted: true, range: "A2:B2" };
  assertEquals(await readRecords(`${SHEET}#gid=77`, options), [["PORT", "8080"]]);
  assertEquals(await readRecords(SHEET, options), [["zip code", "501"]]);
});

test("neither the signed request nor the token follows a redirect or goes to another host", async () => {
  await using signIn = google({ oauth2: () => redirect("https://elsewhere.test/token") });
  assertMatch((await failure(signIn)).message, /sign-in was redirected/);
  assertEquals(signIn.requests.length, 1);

  await using api = google({ sheets: () => redirect("https://elsewhere.test/") });
  await failure(api, { sheet: "Prices" });
  const { url, headers } = api.requests.at(-1);
  assertEquals([url.host, headers.get("authorization")], ["elsewhere.test", null]);

  await using other = serve(() => new Response("a"));
  for (const url of ["https://proxy.test/spreadsheets/d/doc", "https://elsewhere.test/a.csv"]) {
    await readRecords(url, { fetch: other.fetch, credentials: KEY });
  }
  const sent = other.requests.map(({ url, headers }) => [url.host, headers.get("authorization")]);
  assertEquals(sent, [["proxy.test", null], ["elsewhere.test", null]]);
});

Deno.test("the programs take a key from --credentials or GSHEET_CREDENTIALS", async () => {
  await using server = google();
  using folder = tempFolder();
  Deno.writeTextFileSync(join(folder.path, "key.json"), JSON.stringify(KEY));
  function program(name, args, env, allowEnv = "--allow-env") {
    const flags = ["-q", "--allow-net=127.0.0.1", "--allow-read", allowEnv];
    const entry = programCommand(name).at(-1);
    return run(
      [Deno.execPath(), "run", ...flags, "--preload", preloadFor(server), entry, ...args],
      {
        cwd: folder.path,
        env: { GSHEET_CREDENTIALS: "", GSHEET_TOKEN: "", ...env },
      },
    );
  }
  const named = SHEET.replace("edit", "gviz/tq?sheet=Settings");
  const [byFlag, byPath, byText, byToken, without] = await Promise.all([
    program("gsheet2env", ["--credentials", "key.json", named], { GSHEET_CREDENTIALS: "other" }),
    program("gsheet2csv", ["--list-sheets", SHEET], { GSHEET_CREDENTIALS: "key.json" }),
    program("gsheet2csv", ["--print-ids", named], { GSHEET_CREDENTIALS: JSON.stringify(KEY) }),
    program("gsheet2csv", [SHEET], { GSHEET_TOKEN: TOKEN }, "--allow-env=GSHEET_TOKEN"),
    program("gsheet2csv", [SHEET]),
  ]);
  assertEquals(byFlag.stdout, "#!/bin/sh\n\nexport PORT='8080'\n", byFlag.stderr);
  assertEquals(byPath.stdout, "0\tPrices\n77\tSettings\n");
  assertEquals(byText.stdout, "docid=doc\ngid=77\n");
  assertEquals(byToken.stdout, "nail,2\n");
  assertMatch(without.stderr, /key in --credentials or an access token in GSHEET_TOKEN/);
});
