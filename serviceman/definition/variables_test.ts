import { assertEquals, assertMatch, assertThrows } from "@std/assert";
import { Sandbox } from "../../tools/testing/serviceman/sandbox.ts";
import { ServiceError } from "../error.ts";
import { readServiceConfig } from "../mod.ts";
import { rereadVariables, resolveVariables } from "./variables.ts";

Deno.test("a line that sh and dotenv read differently gets a warning, until a format is chosen", async () => {
  await using box = new Sandbox();
  const file = box.write(".env", "SITE=Corner Shop\nP=Tr0ub$dor3\n");
  function read(envFormat) {
    const notices = [];
    const { env } = resolveVariables({ envFiles: [file], envFormat }, (text) => notices.push(text));
    return [env, notices];
  }
  const [env, [warning]] = read();
  assertEquals(env, { SITE: "Corner Shop", P: "Tr0ub" });
  assertMatch(warning, /\.env:2: (?!.*Tr0ub).*envFormat: "dotenv"/);
  assertEquals(read("dotenv"), [{ SITE: "Corner Shop", P: "Tr0ub$dor3" }, []]);
  assertEquals(assertThrows(() => read("sh"), ServiceError).line, 1);
});

Deno.test("a config names its env files from where it lies, and their format", async () => {
  await using box = new Sandbox();
  box.write("conf/web.env", "P=a$b\n");
  const config = '{"exec": "sh", "env_files": ["web.env"], "env_format": "dotenv"}';
  const definition = await readServiceConfig(box.write("conf/web.json", config));
  assertEquals(resolveVariables(definition).env, { P: "a$b" });
});

Deno.test("env files are read again in their place, and not with the new caller's variables", async () => {
  await using box = new Sandbox();
  const file = box.write(".env", "A=file\nB=file\nGONE=1\nFROM=$SERVICEMAN_TEST\n");
  const definition = {
    configEnv: { A: "config", GONE: "config" },
    envFiles: [file],
    envFormat: "sh",
    env: { B: "given" },
  };
  Deno.env.set("SERVICEMAN_TEST", "first");
  try {
    const { env, envSources } = resolveVariables(definition);
    assertEquals(env, { A: "file", B: "given", GONE: "1", FROM: "first" });

    Deno.env.set("SERVICEMAN_TEST", "second");
    box.write(".env", "A=new\nB=new\nFROM=$SERVICEMAN_TEST\nUNSEEN=$PATH\n");
    const notices = [];
    assertEquals(
      rereadVariables(JSON.parse(JSON.stringify(envSources)), {}, (text) => notices.push(text)),
      { A: "new", B: "given", GONE: "config", FROM: "first", UNSEEN: "" },
    );
    assertMatch(notices.join(), /counts as empty/);
    Deno.removeSync(file);
    assertThrows(() => rereadVariables(envSources, {}), ServiceError, "cannot read");
  } finally {
    Deno.env.delete("SERVICEMAN_TEST");
  }
});
