import { assertEquals } from "@std/assert";
import { VERSION } from "../../internal/version.ts";
import { ROOT } from "../project.ts";
import { exportedSymbols, LIBRARIES, publicNames, recordedNames } from "./surface.ts";

Deno.test("every released export, option, error code and flag is still there", async () => {
  const [recorded, present] = [recordedNames(), await publicNames()];
  assertEquals([...recorded.difference(present)], [], "These are promised, and gone.");
  assertEquals([...present.difference(recorded)], [], "Record these with surface.ts.");
});

Deno.test("every public symbol has an example that is run", async () => {
  const isRun = ({ kind, doc }) => kind === "example" && /^```ts$/m.test(doc);
  for (const library of LIBRARIES) {
    const without = (await exportedSymbols(library))
      .filter(({ declarations }) => !declarations.some(({ jsDoc }) => jsDoc?.tags?.some(isRun)));
    assertEquals(without.map(({ name }) => name), [], library);
  }
});

Deno.test("the programs say the package's version", async () => {
  assertEquals(VERSION, JSON.parse(await Deno.readTextFile(`${ROOT}deno.json`)).version);
});
