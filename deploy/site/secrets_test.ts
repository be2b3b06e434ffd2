import { assertEquals, assertThrows } from "@std/assert";
import { encodeUtf16 } from "../../internal/encode_utf16.ts";
import { IS_WINDOWS } from "../../tools/testing/deploy/test_site.ts";
import { tempFolder } from "../../tools/testing/process.ts";
import { DeployError } from "../error.ts";
import { liveSecrets, SECRETS, writeSecrets } from "./secrets.ts";
import { Site } from "./site.ts";
import { logOf } from "./user.ts";

function test(name, fn) {
  Deno.test(name, { ignore: IS_WINDOWS }, async () => {
    using folder = tempFolder();
    await fn(new Site("club", folder.path, {}));
  });
}

test("secrets are read as they were written, and by nobody else", async (site) => {
  const secrets = { KEY: "it's $HOME `id` \\n\r\n\t#é ", OTHER: '"' };
  await writeSecrets(site, secrets);
  assertEquals(liveSecrets(site), secrets);
  assertEquals(Deno.statSync(site.path(SECRETS)).mode & 0o777, 0o600);
});

test("secrets that an editor saved as UTF-16 are read, and as Latin-1 refused", (site) => {
  Deno.writeFileSync(site.path(SECRETS), encodeUtf16("KEY='café'\r\n"));
  assertEquals(liveSecrets(site), { KEY: "café" });
  Deno.writeFileSync(site.path(SECRETS), Uint8Array.from("KEY='café'\n", (c) => c.charCodeAt(0)));
  assertThrows(() => liveSecrets(site), DeployError, "save the file as UTF-8");
});

test("a secret is hidden in the forms in which a log has it", (site) => {
  site.conceal(["first\tsecond\nthird", "postgres://app:p%40ss-100%@db/club"]);
  assertEquals(
    site.withoutSecrets(logOf(["first\tsecond", "third p%40ss-100% p@ss-100%"])),
    "[secret]  [secret]\n[secret] [secret] [secret]",
  );
});
