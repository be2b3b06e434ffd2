// A site's folder as 0.3 stored it, in the middle of its third release.
import { assertEquals, assertMatch } from "@std/assert";
import { join } from "@std/path";
import { cpSync } from "node:fs";
import { IS_WINDOWS, TestSite } from "../tools/testing/deploy/test_site.ts";

Deno.test("a site of 0.3 starts, restores and rolls back", { ignore: IS_WINDOWS }, async () => {
  await using site = await TestSite.empty();
  cpSync(new URL("testdata/release_0.3", import.meta.url), site.root, { recursive: true });
  await site.commit({});
  // A checkout may have no links, and only this machine knows where its Deno is.
  await site.shell(`cd ${site.root}; ln -s 1 releases/2; ln -s releases/2 current; mkdir releases/3
    sed -i.old 's|"path": "|&${join(site.root, "kit/bin")}:|' manifests/*`);

  assertMatch(await site.ok("restore latest --yes"), /undid the last deploy/);
  assertEquals(await site.get(), `["Club","it's a key","2"]`);
  assertEquals(site.query("SELECT name FROM members"), ["Ada"]);
  assertEquals(site.read("data/logo.txt"), "a logo\n");
  await site.ok("rollback");
  const history = await site.json("releases");
  assertEquals(history.map(({ release }) => release), [1, 2, null, null, 1]);
});
