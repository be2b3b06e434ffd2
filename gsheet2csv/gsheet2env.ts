/**
 * The `gsheet2env` program: turns a sheet of keys, values and comments into an env file for a
 * shell, dotenv, systemd, Docker or Compose.
 *
 * ```sh
 * deno run -A jsr:@smallops/kit/gsheet2env --help
 * ```
 *
 * @module
 */
import { runEnvProgram } from "./cli/env_command.ts";

if (import.meta.main) await runEnvProgram();
