import { assert, assertEquals, assertRejects } from "@std/assert";
import { join } from "@std/path";
import { runOk, tempFolder } from "../tools/testing/process.ts";
import { writeAtomically } from "./atomic_write.ts";

const POSIX = { ignore: Deno.build.os === "windows" };
const IMPORT = `import { writeAtomically } from "${import.meta.resolve("./atomic_write.ts")}";`;
const namesIn = (folder) => [...Deno.readDirSync(folder)].map(({ name }) => name).sort();

Deno.test("a failure or an exit while writing leaves the old file, and nothing else", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "out");
  await writeAtomically(path, "old");
  await assertRejects(() =>
    writeAtomically(path, (file) => {
      file.writeSync(new Uint8Array(9));
      throw new Error("half way");
    })
  );
  const exiting = `${IMPORT} await writeAtomically(Deno.args[0], () => Deno.exit())`;
  await runOk([Deno.execPath(), "eval", exiting, path]);
  assertEquals([Deno.readTextFileSync(path), namesIn(folder.path)], ["old", ["out"]]);
});

Deno.test(
  "a symlink stays one, even if it dangles, and its file keeps its mode",
  POSIX,
  async () => {
    using folder = tempFolder();
    const [link, real] = [join(folder.path, "link"), join(folder.path, "real")];
    Deno.symlinkSync("real", link);
    await writeAtomically(link, "first", { mode: 0o662 });
    await writeAtomically(link, "second");
    assert(Deno.lstatSync(link).isSymlink);
    assertEquals([Deno.readTextFileSync(real), Deno.statSync(real).mode & 0o777], [
      "second",
      0o662,
    ]);
  },
);

Deno.test("/dev/stdout is written directly, as a pipe or as a file", POSIX, async () => {
  using folder = tempFolder();
  const write = [Deno.execPath(), "eval", `${IMPORT} await writeAtomically("/dev/stdout", "b")`];
  const script = `"$@" | cat; echo a >"$0"; "$@" >>"$0"; cat "$0"`;
  assertEquals(await runOk(["sh", "-c", script, join(folder.path, "log"), ...write]), "ba\nb");
});
