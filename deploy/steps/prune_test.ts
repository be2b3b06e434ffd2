import { assertEquals } from "@std/assert";
import { IS_WINDOWS, SERVICE } from "../../tools/testing/deploy/test_site.ts";
import { tempFolder } from "../../tools/testing/process.ts";
import { record } from "../site/history.ts";
import { saveRelease, storedNumbers } from "../site/release.ts";
import { makeFolder, Site } from "../site/site.ts";
import { prune } from "./prune.ts";

Deno.test("pruning keeps five releases, the build that they share, and a rollback's", {
  ignore: IS_WINDOWS,
}, async () => {
  using folder = tempFolder();
  const site = new Site(crypto.randomUUID(), folder.path, {});
  makeFolder(site.path("releases", 1));
  for (let number = 1; number <= 9; number++) {
    await saveRelease(site, { number, build: 1, previous: 3, project: { service: SERVICE } });
    await record(site, { release: number });
  }
  Deno.symlinkSync("releases/9", site.path("current"));
  await prune(site);
  assertEquals(storedNumbers(site), [1, 3, 5, 6, 7, 8, 9]);
});
