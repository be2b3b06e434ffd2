import { assertEquals } from "@std/assert";
import { join, toFileUrl } from "@std/path";
import { tempFolder } from "../../tools/testing/process.ts";
import { sendFile } from "../mod.ts";

const get = (init) => new Request("http://localhost/", init);

Deno.test("sendFile() gives a download its name in any script, and a type by that name", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "7");
  Deno.writeTextFileSync(path, "text");
  const cases = [
    ["a; b=1.PDF", 'filename="a; b=1.PDF"'],
    ["../a\r\nb.pdf", 'filename=".._a__b.pdf"'],
    [
      "日😀 (l'été).pdf",
      `filename="__ (l'_t_).pdf"; filename*=UTF-8''%E6%97%A5%F0%9F%98%80%20%28l%27%C3%A9t%C3%A9%29.pdf`,
    ],
    ['"5%".pdf', `filename="_5__.pdf"; filename*=UTF-8''%225%25%22.pdf`],
  ];
  for (const [downloadName, parameters] of cases) {
    const { headers } = await sendFile(get(), path, { downloadName });
    assertEquals(headers.get("content-disposition"), `attachment; ${parameters}`);
    assertEquals(headers.get("content-type"), "application/pdf");
  }
});

Deno.test("sendFile() takes a URL, and keeps a file out of shared caches", async () => {
  using folder = tempFolder();
  const path = join(folder.path, "é 1.txt");
  Deno.writeTextFileSync(path, "text");
  const response = await sendFile(get({ method: "POST" }), toFileUrl(path));
  assertEquals(await response.text(), "text");
  assertEquals(response.headers.get("content-type"), "text/plain; charset=UTF-8");
  assertEquals(response.headers.get("cache-control"), "private, no-cache");
});

Deno.test("sendFile() answers 404 for a folder, a missing file and a path that climbs", async () => {
  using folder = tempFolder();
  Deno.mkdirSync(join(folder.path, "files"));
  Deno.writeTextFileSync(join(folder.path, "secret"), "text");
  for (const name of ["", "none", "a\0b", "../secret"]) {
    assertEquals((await sendFile(get(), `${folder.path}/files/${name}`)).status, 404, name);
  }
});
