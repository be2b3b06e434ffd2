import { assertEquals } from "@std/assert";
import { didYouMean } from "./nearest.ts";

const KNOWN = ["add", "remove", "repair", "start", "status", "stop", "--dryrun", "-o"];
const hint = (given) => /mean (.*)\?/.exec(didYouMean(given, KNOWN, { uninstall: "remove" }))?.[1];

Deno.test("didYouMean() suggests what is a typo away, or starts the same", () => {
  const typed = ["sotp", "statsu", "STOP", "remvoe", "rep", "--dry-run", "ad"];
  assertEquals(typed.map(hint), ["stop", "status", "stop", "remove", "repair", "--dryrun", "add"]);
});

Deno.test("didYouMean() suggests nothing that is far", () => {
  const typed = ["reload", "rollback", "-x", "", "constructor", "x".repeat(10_000)];
  assertEquals(typed.filter(hint), []);
});

Deno.test("didYouMean() knows another tool's word, even mistyped", () => {
  assertEquals(["uninstall", "uninstal"].map(hint), ["remove", "remove"]);
});
