import { assert, assertEquals, assertRejects, assertStringIncludes } from "@std/assert";
import * as v from "valibot";
import * as z from "zod";
import { call } from "../../tools/testing/middleware/http.ts";
import { chain, json, readForm, readJson, readQuery, recover, ValidationError } from "../mod.ts";

const asJson = (value) => ({
  method: "POST",
  body: JSON.stringify(value),
  headers: { "content-type": "application/json" },
});
const post = (init) => new Request("http://localhost/", { method: "POST", ...init });

const SCHEMAS = {
  Zod: z.object({ text: z.string().trim().min(1, "is empty"), tags: z.array(z.string("no text")) }),
  Valibot: v.objectAsync({
    text: v.pipe(v.string(), v.trim(), v.minLength(1, "is empty")),
    tags: v.array(v.string("no text")),
  }),
};

for (const [library, schema] of Object.entries(SCHEMAS)) {
  Deno.test(`a ${library} schema gives its output, or a 400 with each field's fault`, async () => {
    const app = chain(recover()).handle(async (request) => json(await readJson(request, schema)));
    const task = { text: "a", tags: ["b"] };
    assertEquals(await (await call(app, asJson({ ...task, text: " a " }))).json(), task);
    assertEquals(
      await readForm(post({ body: new URLSearchParams("text=a+&tags[]=b") }), schema),
      task,
    );
    assertEquals(await readQuery(new Request("http://localhost/?text=+a&tags[]=b"), schema), task);

    const refused = await call(app, asJson({ text: " ", tags: ["a", 2] }));
    assertEquals([refused.status, await refused.json()], [400, {
      error: "text: is empty; tags.1: no text",
      fields: { "text": "is empty", "tags.1": "no text" },
    }]);
    assertEquals(Object.keys((await (await call(app, asJson(null))).json()).fields), [""]);

    const flood = await call(app, asJson({ text: "a", tags: Array(5000).fill(1) }));
    const { error, fields } = await flood.json();
    assertEquals(Object.keys(fields).length, 100);
    assertStringIncludes(error, "tags.4: no text; and more");
  });
}

Deno.test("a ValidationError keeps what was typed, but out of answers and logs", async () => {
  const body = new URLSearchParams("text=+&password=hunter2&tags[]=a");
  const error = await assertRejects(() => readForm(post({ body }), SCHEMAS.Zod), ValidationError);
  assertEquals(error.values, { text: " ", password: "hunter2" });
  for (
    const shown of [Deno.inspect(error), JSON.stringify(error), await error.toResponse().text()]
  ) {
    assert(!shown.includes("hunter2"), shown);
  }
});

Deno.test("what is no schema is refused, and lets nothing through unchecked", async () => {
  for (const schema of [null, {}, (value) => value]) {
    await assertRejects(() => readJson(post(asJson({})), schema), TypeError, "Standard Schema");
  }
});
