import { assertEquals, assertRejects } from "@std/assert";
import { delay } from "@std/async/delay";
import { tempFolder } from "../../tools/testing/process.ts";
import { ServiceError } from "../error.ts";
import { Instance } from "./instance.ts";

Deno.test("a supervisor waits for a slow look at its lock, but not for a rival", async () => {
  using folder = tempFolder();
  const instance = new Instance(folder.path, "web");
  const onlooker = Deno.openSync(`${folder.path}/web.lock`, { create: true, write: true });
  onlooker.lockSync(false);
  const [claim] = await Promise.all([instance.claim(), delay(800).then(() => onlooker.close())]);
  using _claim = claim;
  assertEquals(instance.isAlive(), true);
  await assertRejects(() => instance.claim(), ServiceError, "web is already running");
});
