import { assertEquals, assertRejects } from "@std/assert";
import { encodeUtf16 } from "../../internal/encode_utf16.ts";
import { optionName } from "../../internal/option_name.ts";
import { DeployError } from "../error.ts";
import { namingKeysOf } from "./option_keys.ts";
import { parseProject } from "./project_file.ts";

const GOOD = { name: "club", web: { run: "./server" } };
const parse = (text) => parseProject(new TextEncoder().encode(text));
const web = (keys) => ({ web: { run: "./server", ...keys } });

const REFUSED = [
  [{ hots: "a" }, 'unknown key "hots"; did you mean host?'],
  [{ database: "a.db" }, "did you mean sqlite?"],
  [web({ heath: "/" }), 'unknown key "web.heath"; did you mean health?'],
  [web({ page: ["/"] }), 'unknown key "web.page"; did you mean pages?'],
  [web({ stopTimeout: 5 }), 'unknown key "web.stopTimeout"'],
  [web({ memory: "much" }), '"web.memory" must be a size'],
  [web({ pages: ["events"] }), '"web.pages" must be a list of paths'],
  [web({ exec: "a" }), '"web.exec" cannot be set; use "run"'],
  [web({ schedule: "@daily" }), 'only a process in "jobs" has one'],
  [web({ user: "me" }), 'move it to "service"'],
  [web({ envs: { SQLITE_PATH: "a.db" } }), '"web.envs" cannot set SQLITE_PATH'],
  [{ service: { env_files: [".env"] } }, '"service.env_files" cannot be set'],
  [{ web: {} }, '"web.run" is missing'],
  [{ web: undefined }, "there is no process"],
  [{ jobs: { digest: { run: "a" } } }, '"jobs.digest.schedule" is missing'],
  [{ workers: { mail: "a" } }, '"workers.mail" must be an object'],
  [{ workers: { WEB: { run: "a" } } }, "has the name of another process"],
  [{ workers: { "../a": { run: "a" } } }, "needs a name"],
  [{ settings: { source: "a", valueColumn: "b" } }, "did you mean value_column?"],
  [{ settings: { source: "a", credentials: '{"private_key":""}' } }, "the path of a key file"],
  [{ backups: { keep: 0 } }, '"backups.keep" must be a whole number from 1'],
  [{ refresh: "@daily" }, 'it needs "settings"'],
  [{ name: "a b" }, '"name" must be'],
  [{ host: "-oProxyCommand=id" }, '"host" must be an ssh destination'],
  [{ sqlite: "../a.db" }, '"sqlite" must be a file\'s name'],
  [{ migrations: "sql/../../a" }, '"migrations" must be a folder of the commit'],
];

for (const [keys, message] of REFUSED) {
  Deno.test(`parseProject() refuses ${JSON.stringify(keys)}`, async () => {
    await assertRejects(() => parse(JSON.stringify({ ...GOOD, ...keys })), DeployError, message);
  });
}

Deno.test("parseProject() names a comment or a last comma as the likely cause", async () => {
  await assertRejects(() => parse('{"name": "club",\n}'), DeployError, "no comma before }");
});

Deno.test("parseProject() reads a file as Windows saves it", async () => {
  const text = JSON.stringify(GOOD, null, 2).replaceAll("\n", "\r\n");
  assertEquals(await parse(`\ufeff${text}`), GOOD);
  assertEquals(await parseProject(encodeUtf16(text)), GOOD);
});

Deno.test("a message names a key within a deploy, and an option beside it", async () => {
  const name = () => optionName("stopTimeoutMs", "--stop-timeout");
  const within = namingKeysOf("workers.mail", () => Promise.resolve().then(name));
  assertEquals([name(), await within], ["stopTimeoutMs", '"workers.mail.stop_timeout"']);
});
