/**
 * The `gsheet2tsv` program: `gsheet2csv`, with a tab as the output's delimiter.
 *
 * ```sh
 * deno run -A jsr:@smallops/kit/gsheet2tsv --help
 * ```
 *
 * @module
 */
import { runCsvProgram } from "./cli/csv_command.ts";

if (import.meta.main) await runCsvProgram("tsv");
