import { assertEquals, assertThrows } from "@std/assert";
import { Buffer } from "node:buffer";
import { decodeText } from "./decode_text.ts";

Deno.test("decodeText() reads UTF-8 and both UTF-16s, with a BOM or without", () => {
  const text = "select 'Zürich ✓';\r\n";
  for (const saved of [text, `\ufeff${text}`]) {
    const little = () => Buffer.from(saved, "utf16le");
    for (const bytes of [Buffer.from(saved), little(), little().swap16()]) {
      assertEquals(decodeText(bytes, "a.sql"), text);
    }
  }
  assertEquals(decodeText(new Uint8Array(), "a.sql"), "");
});

Deno.test("decodeText() names the line of a byte that is not valid", () => {
  const bytes = Buffer.from("one\r\ncafé\n", "latin1");
  assertThrows(() => decodeText(bytes, "a.sql"), SyntaxError, "a.sql:2: not valid UTF-8");
});
