import type { ReadOptions } from "../options.ts";

/**
 * How a sheet of settings is laid out, and what it must hold.
 *
 * @internal
 */
export interface SettingsSheetOptions
  extends Omit<ReadOptions, "comment" | "style" | "keepComments"> {
  /** Whether the sheet has a header. Default: it has, unless its first row reads as a setting. */
  header?: boolean;
  /** The column of keys: its name in the header, or its number from 1. Default: as found. */
  keyColumn?: string | number;
  /** The column of values, such as `"prod"` in a sheet with one for each environment. */
  valueColumn?: string | number;
  /** The column that fills the empty cells of `valueColumn`. */
  defaultColumn?: string | number;
  /** The column of comments. */
  commentColumn?: string | number;
  /** Keys that must be there and have a value. */
  require?: readonly string[];
  /** Accepts a sheet that has no settings. */
  allowEmpty?: boolean;
  /** Accepts a spreadsheet's error values, such as `#REF!`, as text. */
  allowErrors?: boolean;
}
