// Compares two schemas statement by statement. Their order, and comments between them, do not count.
import { splitSql, type Syntax } from "./split.ts";

function statementsOf(schema: string, syntax: Syntax): Set<string> {
  const { statements } = splitSql(schema.replaceAll("\r\n", "\n"), syntax);
  return new Set(statements.filter(({ isCommand }) => !isCommand).map(({ text }) => text));
}

function marked(mark: string, lines: string[]): string[] {
  return lines.map((line) => mark + line);
}

/** Two forms of one statement, with the lines that they share unmarked. */
function lineDifference(expected: string, actual: string): string[] {
  const [before, after] = [expected.split("\n"), actual.split("\n")];
  const lines: string[] = [];
  for (const line of before) {
    const at = after.indexOf(line);
    if (at < 0) lines.push(`-${line}`);
    else lines.push(...marked("+", after.splice(0, at)), ` ${after.shift()}`);
  }
  return [...lines, ...marked("+", after)];
}

/** One text for each statement that differs: `-` marks what is only expected, `+` what is only there. */
export function schemaDifference(expected: string, actual: string, syntax: Syntax): string[] {
  const [before, after] = [statementsOf(expected, syntax), statementsOf(actual, syntax)];
  // A first line such as `CREATE TABLE notes (` tells which statements are forms of one another.
  const firstLine = (text: string): string => text.split("\n", 1)[0]!;
  const added = Map.groupBy(after.difference(before), firstLine);
  const changes = [...before.difference(after)].map((text) => {
    const other = added.get(firstLine(text))?.shift();
    return other === undefined ? marked("-", text.split("\n")) : lineDifference(text, other);
  });
  for (const text of [...added.values()].flat()) changes.push(marked("+", text.split("\n")));
  return changes.map((lines) => lines.join("\n"));
}
