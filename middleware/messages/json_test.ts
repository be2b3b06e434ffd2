import { assertEquals, assertRejects } from "@std/assert";
import { HttpError, readJson } from "../mod.ts";

const post = (body, type = "application/json") =>
  new Request("http://localhost/", {
    method: "POST",
    body,
    headers: type && { "content-type": type },
  });

Deno.test("readJson() takes a BOM, a charset, any letter case and +json types", async () => {
  for (
    const type of ["Application/JSON", 'application/json; charset="UTF-8"', "application/ld+json"]
  ) {
    assertEquals(await readJson(post('\ufeff{"a":"é"}', type)), { a: "é" });
  }
});

Deno.test("readJson() names the cause of a 400 or 415", async () => {
  const cut = new ReadableStream({ pull: (controller) => controller.error(new Error("reset")) });
  const cases = [
    [post("{}", "text/plain"), 415, "it is text/plain"],
    [post("{}", "application/jsonp"), 415, "application/jsonp"],
    [post("{}", "application/json; charset=latin1"), 415, "latin1"],
    [post(new Uint8Array(2), undefined), 400, "not valid JSON"],
    [new Request("http://localhost/", { method: "POST" }), 415, "there is none"],
    [post(""), 400, "empty"],
    [post('{"a":1} x'), 400, "position 8"],
    [post(new Uint8Array([0x22, 0xe9, 0x22])), 400, "UTF-8"],
    [post(cut), 400, "cut off"],
  ];
  for (const [request, status, words] of cases) {
    assertEquals((await assertRejects(() => readJson(request), HttpError, words)).status, status);
  }
});
