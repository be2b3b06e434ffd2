import { assertEquals, assertStringIncludes } from "@std/assert";
import { readSettings } from "@smallops/kit/gsheet2csv";
import { join } from "@std/path";
import { run, tempFolder } from "../../tools/testing/process.ts";
import { TASK_SERVER } from "../../tools/testing/task_server.ts";
import { withoutOptionAdvice } from "./sheet_advice.ts";

Deno.test("a message about the sheet keeps its cause and any cure but an option", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "a.csv");
  const cases = [
    ["", "the sheet has no settings; see whether it is the right tab"],
    ["PORT\n", 'there is no column "2"'],
    ["PORT,#REF!\n", "from a formula that failed or has not finished; fix the cell"],
    ["PORT;1\nHOST;a\n", "taking a semicolon for the delimiter"],
    ["PORT,1\nHOST,caf\xe9\n", "reading it as WINDOWS-1252"],
    ["PORT,1\nPORT,2\n", "which is the one that counts; remove one of them"],
  ];
  for (const [text, end] of cases) {
    Deno.writeFileSync(path, Uint8Array.from(text, (letter) => letter.charCodeAt(0)));
    let said;
    const onNotice = (message) => said = message;
    await readSettings(path, { header: false, keyColumn: 1, valueColumn: 2, onNotice })
      .catch(({ message }) => onNotice(message));
    assertEquals(withoutOptionAdvice(said).slice(-end.length), end);
  }
});

Deno.test("the server says so, with what became of its last good copy", async () => {
  using folder = tempFolder();
  Deno.writeTextFileSync(join(folder.path, "a.csv"), "PORT,#REF!\n");
  const { stderr } = await run(TASK_SERVER, { cwd: folder.path, env: { CONFIG_SHEET: "a.csv" } });
  assertStringIncludes(stderr, "; fix the cell (the copy in ");
});
