// What the xlsx and the ods reader have in common.
import type { Grid } from "./grid.ts";

export interface WorkbookTab {
  name: string;
  isHidden: boolean;
  /** Puts the tab's cells into a grid, as the text that they show. */
  read(grid: Grid, onNotice: (message: string) => void): Promise<void>;
}
