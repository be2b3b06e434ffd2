// `down` goes by name, as the Go tool does, which after a late merge is not the order of arrival.
import { optionName } from "../../internal/option_name.ts";
import type { Row } from "../sql/history_line.ts";

export const GO_ON_QUESTION = "go on? [y/N]";

/**
 * Says which of `undone` would go while one that was applied after it is still there. `rows` are in
 * the order of arrival. For a redo, those that it applies again do not count as still there.
 */
export function findOutOfTurn(undone: Row[], rows: Row[], isRedo: boolean): string[] {
  const arrival = new Map(rows.map(({ name }, index) => [name, index]));
  const staying = new Set(arrival.keys());
  if (isRedo) { for (const { name } of undone) staying.delete(name); }
  return undone.flatMap(({ name }) => {
    staying.delete(name);
    const last = rows.findLast((row) => staying.has(row.name))?.name;
    const isOutOfTurn = last !== undefined && arrival.get(last)! > arrival.get(name)!;
    return isOutOfTurn ? [describeOutOfTurn(name, last, isRedo)] : [];
  });
}

export function describeOutOfTurn(name: string, last: string, isRedo: boolean): string {
  return `${isRedo ? "redo would undo" : "undoing"} ${name}, the highest name, though ${last} ` +
    `was applied last; ${optionName("the option only", "--only")} picks one by name`;
}
