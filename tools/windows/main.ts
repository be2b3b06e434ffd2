// `./dev test:windows [PATHS]`: the tests and real services, with Deno for Windows under Wine.
import { fromFileUrl } from "@std/path";
import { runProgram } from "../../internal/cli/program.ts";
import { requireDebianAsRoot } from "../emulation.ts";
import { provideWine, runWithWine } from "./wine.ts";

await runProgram("test:windows", async (args) => {
  await requireDebianAsRoot("Wine");
  await provideWine();
  const session = fromFileUrl(import.meta.resolve("./session.ts"));
  return await runWithWine([Deno.execPath(), "run", "-A", session, ...args]);
});
