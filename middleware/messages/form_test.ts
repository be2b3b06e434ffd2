import { assertEquals, assertRejects } from "@std/assert";
import { serve } from "../../tools/testing/middleware/http.ts";
import { bodyLimit, chain, HttpError, json, readForm, readQuery, recover } from "../mod.ts";

const post = (body, type = "application/x-www-form-urlencoded") =>
  new Request("http://localhost/", { method: "POST", body, headers: { "content-type": type } });
const get = (query) => new Request(`http://localhost/a${query}`);

Deno.test("a form and a query give text by name, and lists for repeated names and []", async () => {
  const text = "a=caf%C3%A9+100%&b=1&b=2&b=3&c[]=1&d%5B%5D=1&d[]=2&empty=&e=é?";
  const fields = {
    a: "café 100%",
    b: ["1", "2", "3"],
    c: ["1"],
    d: ["1", "2"],
    empty: "",
    e: "é?",
  };
  assertEquals(await readForm(post(text)), fields);
  assertEquals(await readQuery(get(`?${text}#f=1`)), fields);
  for (const query of ["", "?", "#?a=1"]) assertEquals(await readQuery(get(query)), {});
  assertEquals(await readForm(post("")), {});
});

Deno.test("a field may have the name of an object's own machinery", async () => {
  const fields = await readQuery(get("?__proto__[]=a&constructor=b"));
  assertEquals(Object.entries(fields), [["__proto__", ["a"]], ["constructor", "b"]]);
  assertEquals(Object.getPrototypeOf(fields), Object.prototype);
});

Deno.test("an upload arrives whole, without the file inputs that were left empty", async () => {
  await using server = serve(
    chain(recover(), bodyLimit(2000)).handle(async (request) => {
      const { photo, blank, ...rest } = await readForm(request);
      return json([photo.name, [...await photo.bytes()], blank.name, rest]);
    }),
  );
  const body = new FormData();
  body.set("photo", new File([new Uint8Array([0, 255, 13, 10])], "é.png"));
  body.set("blank", new File([], "blank.txt"));
  body.set("unchosen", new File([], ""));
  body.set("title", "✓");
  const send = () => fetch(server.url, { method: "POST", body });
  assertEquals(await (await send()).json(), ["é.png", [0, 255, 13, 10], "blank.txt", {
    title: "✓",
  }]);

  body.set("photo", new File([new Uint8Array(3000)], "large.png"));
  assertEquals((await send()).status, 413);
});

Deno.test("readForm() and readQuery() name the cause of a 400 or 415", async () => {
  const part = '--x\r\ncontent-disposition: form-data; name="a"\r\n\r\n1\r\n';
  const cases = [
    [() => readForm(post("{}", "application/json")), 415, "it is application/json"],
    [
      () => readForm(post("a=1", "application/x-www-form-urlencoded; charset=latin1")),
      415,
      "UTF-8",
    ],
    [() => readForm(post("a=caf%E9")), 400, "form is not valid UTF-8"],
    [() => readQuery(get("?a=caf%E9")), 400, "query is not valid UTF-8"],
    [() => readForm(post(`${part}--x--`, "multipart/form-data")), 400, "multipart"],
    [() => readForm(post("a=1", "multipart/form-data; boundary=x")), 400, "multipart"],
    [() => readForm(post(part + part, "multipart/form-data; boundary=x")), 400, "multipart"],
  ];
  for (const [read, status, words] of cases) {
    assertEquals((await assertRejects(read, HttpError, words)).status, status);
  }
});
