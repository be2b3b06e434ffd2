import { UsageError } from "../../../internal/cli/flags.ts";
import { MigrationError } from "../../error.ts";
import { listFolder, pathIn } from "../../migrations/folder.ts";
import { type Project, readProject } from "../../project/settings.ts";
import { standardLiteral } from "../../sql/dialect.ts";
import { historyStatement, LAST_LINE_NOTE, MAX_NAME_LENGTH } from "../../sql/history_line.ts";
import { defineCommand, FOLDER_FLAGS } from "../command.ts";
import { provide } from "../provide.ts";

const NUMBER_STEP = 1000;
const HIGHEST_NUMBER = 999_999;

/** The name of the next migration of a day, given the names that exist. */
export function nextName(names: string[], day: string, words: string[]): string {
  const description = words.join(" ").normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase()
    .match(/\w+/g)?.join("-");
  if (!description) throw new UsageError("create needs a few words, in Latin letters or digits");
  let highest = 0;
  for (const name of names.filter((name) => name.startsWith(`${day}-`))) {
    const [, number = 0, rest] = /^(\d+)_(.*)/.exec(name.slice(day.length + 1)) ?? [];
    if (rest === description) {
      throw new MigrationError("invalid-option", `${name} already exists; choose other words`);
    }
    highest = Math.max(highest, Number(number));
  }
  const number = highest - highest % NUMBER_STEP + NUMBER_STEP;
  if (number > HIGHEST_NUMBER) {
    throw new MigrationError("invalid-option", `${day} has no number left; renumber its files`);
  }
  const name = `${day}-${String(number).padStart(6, "0")}_${description}`;
  if (name.length <= MAX_NAME_LENGTH) return name;
  const excess = name.length - MAX_NAME_LENGTH;
  throw new UsageError(
    `the name is ${excess} too long for the history's ${MAX_NAME_LENGTH} characters`,
  );
}

async function createPair({ folder }: Project, words: string[]): Promise<void> {
  const { ups, downs } = listFolder(folder);
  const name = nextName([...ups, ...downs], Temporal.Now.plainDateISO().toString(), words);
  const row = { name, id: crypto.getRandomValues(new Uint8Array(4)).toHex() };
  for (const direction of ["up", "down"] as const) {
    await provide(
      pathIn(folder, `${name}.${direction}.sql`),
      `-- ${name.slice(name.indexOf("_") + 1)} (${direction})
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
