// The filled columns that have no role. They are never printed, and never passed over in silence.
import type { Row } from "../parse/header.ts";
import { type ColumnKind, isEnvironmentName, kindOfColumn } from "./column_names.ts";
import { describeColumn, describeKey } from "./describe.ts";
import { type Columns, filledColumns, optionFor } from "./find_columns.ts";
import type { SettingsSheetOptions } from "./options.ts";
import type { Reporter } from "./reporter.ts";

/** A column that is meant to turn rows on and off. */
const SWITCH =
  /^(is[ _]?)?(enabled?|disabled?|(in)?active|aktiv|actif|activo|status|in use|used?|on)\??$/i;

/** The role to suggest for a column that lost its own to another. A second Key may be a secret. */
const LIKELY_ROLES: Partial<Record<ColumnKind, keyof Columns>> = {
  "key": "value",
  "name": "key",
  "setting": "key",
  "other-value": "default",
};

/** Refuses a key whose rows differ in their environment, since the last would win for all. */
function refuseMergedEnvironments(
  data: Row[],
  key: number,
  column: number,
  report: Reporter,
): void {
  const firstRows = new Map<string, Row>();
  for (const row of data) {
    const { [key]: name = "", [column]: environment = "" } = row.fields;
    if (name === "" || !isEnvironmentName(environment)) continue;
    const first = firstRows.get(name) ?? row;
    firstRows.set(name, first);
    if (first.fields[column]!.toLowerCase() === environment.toLowerCase()) continue;
    const message =
      `${describeKey(name)} is in rows ${first.row} and ${row.row}, for two environments; ` +
      `give each environment a column and pick one with ${optionFor("value")}, or else a tab`;
    throw report.error("invalid-header", message, row);
  }
}

/** Whether most of a column says `prod` or `dev`, and not always the same. */
function listsEnvironments(cells: string[]): boolean {
  const names = cells.filter(isEnvironmentName);
  return names.length * 2 > cells.length && new Set(names).size > 1;
}

/** `data` has the rows that are no comments. */
export function checkUnusedColumns(
  header: Row | undefined,
  data: Row[],
  columns: Columns,
  options: SettingsSheetOptions,
  report: Reporter,
): void {
  const used: number[] = Object.values(columns);
  for (const column of filledColumns(data).filter((column) => !used.includes(column))) {
    const name = header?.fields[column] ?? "";
    const kind = kindOfColumn(name);
    const rows = data.filter(({ fields }) => fields[column]);
    const unused = `column ${describeColumn(header, column)} is not used`;
    const isValueGiven = options.valueColumn !== undefined;
    refuseMergedEnvironments(rows, columns.key, column, report);
    if (kind === "label") continue;

    const holdsValues = kind === "environment" && column > columns.key;
    if (!holdsValues && listsEnvironments(rows.map(({ fields }) => fields[column]!))) {
      const cure = `give each a column, and pick one with ${optionFor("value")}`;
      report.notice(`${unused}, so the rows of all its environments are read; ${cure}`, header);
    } else if (SWITCH.test(name)) {
      const cure = `put # before a key to turn it off, or give ${optionFor("comment")} ${
        column + 1
      }`;
      report.notice(`${unused}, so it turns no setting off; ${cure}`, header);
    } else if (name === "" && (header || !isValueGiven)) {
      const message =
        `row ${rows[0]!.row} has a cell in column ${
          column + 1
        }, which has no name and is not used; ` +
        `quote a value that holds the delimiter, or give ${optionFor("comment")} ${column + 1}`;
      report.notice(message, rows[0]);
    } else if (!isValueGiven) {
      const role = LIKELY_ROLES[kind!] ?? "comment";
      const message =
        `${unused}; give ${optionFor(role)} ${column + 1} if it holds the ${role}s, ` +
        `or ${optionFor("value")} ${columns.value + 1} to confirm where the values are`;
      report.notice(message, header);
    }
  }
}
