import { UsageError } from "../../../internal/cli/flags.ts";
import { listFolder, pathIn } from "../../migrations/folder.ts";
import { nextName } from "../../migrations/next_name.ts";
import { type Project, readProject } from "../../project/settings.ts";
import { standardLiteral } from "../../sql/dialect.ts";
import { historyStatement, LAST_LINE_NOTE, MAX_NAME_LENGTH } from "../../sql/history_line.ts";
import { defineCommand, FOLDER_FLAGS } from "../command.ts";
import { provide } from "../provide.ts";

/** `add-cafe-s-ids` for `Add Café's ids`. */
function describe(words: string[]): string {
  const description = words.join(" ").normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase()
    .match(/\w+/g)?.join("-");
  if (!description) throw new UsageError("create needs a few words, in Latin letters or digits");
  return description;
}

async function createPair({ folder }: Project, words: string[]): Promise<void> {
  const { ups, downs } = listFolder(folder);
  const description = describe(words);
  const name = nextName([...ups, ...downs], description, Temporal.Now.zonedDateTimeISO());
  const excess = name.length - MAX_NAME_LENGTH;
  if (excess > 0) {
    const limit = `the history's ${MAX_NAME_LENGTH} characters`;
    throw new UsageError(`the name is ${excess} too long for ${limit}`);
  }
  const row = { name, id: crypto.getRandomValues(new Uint8Array(4)).toHex() };
  for (const direction of ["up", "down"] as const) {
    await provide(
      pathIn(folder, `${name}.${direction}.sql`),
      `-- ${description} (${direction})
SELECT 'place your ${direction.toUpperCase()} migration here';

${LAST_LINE_NOTE}
${historyStatement(direction, row, standardLiteral)};
`,
    );
  }
}

export const create = defineCommand({
  name: "sql-migrate create",
  usage: "[options] WORDS...",
  about: "Makes an up file and a down file, named after today and the words.",
  flags: FOLDER_FLAGS,
  examples: ["sql-migrate create add customer tables"],
  maxOperands: Infinity,
  run: ({ folder, operands }) => createPair(readProject(folder), operands),
});
