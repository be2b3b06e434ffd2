import { assertStringIncludes, assertThrows } from "@std/assert";
import { DeployError } from "../error.ts";
import { checkSecrets, checkSettings } from "./environment.ts";

const REFUSED = {
  "only letters": ["smtp.host", "2FA", "A B"],
  "sets that itself": ["DATA_DIR", "SQLITE_PATH", "SOCKET", "SMALLOPS_REHEARSAL"],
  "among the secrets": ["DATABASE_URL", "PGHOST"],
  "one of the secrets": ["MAIL_KEY"],
  "can load code": [
    "PATH",
    "CDPATH",
    "HOME",
    "LD_PRELOAD",
    "NODE_OPTIONS",
    "PYTHONPATH",
    "BASH_ENV",
    "npm_config_script_shell",
  ],
};

for (const [reason, names] of Object.entries(REFUSED)) {
  Deno.test(`a sheet cannot set ${names.join(", ")}`, () => {
    for (const name of names) {
      const settings = { TITLE: "a", NODE_ENV: "a", ENV: "a", PORT: "1", [name]: "a" };
      const error = assertThrows(
        () => checkSettings(settings, { MAIL_KEY: "b" }),
        DeployError,
        reason,
      );
      assertStringIncludes(error.message, `"${name}"`);
    }
  });
}

Deno.test("a secret cannot say where the data is", () => {
  for (const name of ["DATA_DIR", "SQLITE_PATH"]) {
    assertThrows(() => checkSecrets({ DATABASE_URL: "a", [name]: "a" }), DeployError, name);
  }
});
