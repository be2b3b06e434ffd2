import { assertEquals, assertRejects } from "@std/assert";
import * as fc from "fast-check";
import { HttpError, readForm } from "../mod.ts";

/** A form of one part, with each character as one byte. */
function readPart(disposition, { content = "1", type } = {}) {
  const headers = `Content-Disposition: form-data; ${disposition}\r\n${
    type ? `Content-Type: ${type}\r\n` : ""
  }`;
  const body = Uint8Array.from(
    `--x\r\n${headers}\r\n${content}\r\n--x--\r\n`,
    (each) => each.charCodeAt(0),
  );
  const init = {
    method: "POST",
    body,
    headers: { "content-type": 'Multipart/Form-Data; Boundary="x"' },
  };
  return readForm(new Request("http://localhost/", init));
}

Deno.test("a file's name arrives as it was sent", async () => {
  const cases = [
    ['filename="scan=1.pdf"', "scan=1.pdf"],
    ['filename="q1; final.pdf"', "q1; final.pdf"],
    ['filename="a; name=b.pdf"', "a; name=b.pdf"],
    ['filename="%22best%22 100%25.pdf"', '"best" 100%25.pdf'],
    ['filename="\\"best\\"; a.pdf"', '"best"; a.pdf'],
    ['filename="C:\\docs\\"', "C:\\docs\\"],
    ["FileName=plain.pdf", "plain.pdf"],
    ["filename*=UTF-8''%E6%97%A5+1.pdf", "日+1.pdf"],
    ["filename*=iso-8859-1'fr'caf%E9.pdf; filename=\"cafe.pdf\"", "café.pdf"],
  ];
  for (const [parameter, name] of cases) {
    assertEquals((await readPart(`name="f"; ${parameter}`)).f.name, name, parameter);
  }
});

Deno.test("text in another encoding is read if its part names that, and else gets 400", async () => {
  const type = "text/plain; charset=ISO-8859-1";
  assertEquals(await readPart('name="a"', { content: "caf\xe9", type }), { a: "café" });
  const unreadable = [
    () => readPart('name="a"', { content: "caf\xe9" }),
    () => readPart('name="a"', { type: "text/plain; charset=none" }),
    () => readPart('name="a"; filename="caf\xe9"'),
    () => readPart("name=\"a\"; filename*=UTF-8''caf%E9"),
  ];
  for (const read of unreadable) {
    assertEquals((await assertRejects(read, HttpError, "UTF-8")).status, 400);
  }
});

Deno.test("whatever FormData sends arrives whole, wherever the parser's slices end", async () => {
  const name = fc.string({ unit: fc.constantFrom(..."a=;\"\\ é日'*"), minLength: 1 });
  const arrives = async (field, fileName, size) => {
    const bytes = new Uint8Array(size).map((_, index) => [13, 10, 45, 45][index % 4]);
    const body = new FormData();
    body.append(field, new File([bytes], fileName, { type: "image/png" }));
    body.append(field, fileName);
    const [file, text] =
      (await readForm(new Request("http://localhost/", { method: "POST", body })))[field];
    assertEquals([file.name, file.type, text], [fileName, "image/png", fileName]);
    assertEquals(Buffer.compare(await file.bytes(), bytes), 0);
  };
  const size = fc.integer({ min: 65_100, max: 65_500 });
  await fc.assert(fc.asyncProperty(name, name, size, arrives), { seed: 1, numRuns: 200 });
});
