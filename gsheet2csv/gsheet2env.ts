/**
 * The `gsheet2env` program: turns rows of key, value and comment into a file for a POSIX shell.
 *
 * ```sh
 * deno run -A jsr:@smallops/kit/gsheet2env --help
 * ```
 *
 * @module
 */
import { runEnvProgram } from "./cli/env_command.ts";

if (import.meta.main) await runEnvProgram();
