import { versionText } from "../../../internal/cli/flags.ts";
import { print } from "../../../internal/output.ts";
import { defineCommand, FOLDER_FLAGS } from "../command.ts";

export const version = defineCommand({
  name: "sql-migrate version",
  usage: "",
  about: "Shows the version.",
  flags: FOLDER_FLAGS,
  examples: ["sql-migrate version"],
  maxOperands: 0,
  run: () => print(versionText("sql-migrate")),
});
