import type { ProgramName } from "./project.ts";

const GSHEET = [
  "--allow-read",
  "--allow-write",
  "--allow-net",
  "--allow-env=GSHEET_CREDENTIALS,GSHEET_TOKEN",
];

/** The least that each program needs for all of its jobs. `docs/permissions.md` says why. */
export const PERMISSIONS: Record<ProgramName, readonly string[]> = {
  "gsheet2csv": GSHEET,
  "gsheet2tsv": GSHEET,
  "gsheet2env": GSHEET,
  "sql-migrate": ["--allow-read", "--allow-write", "--allow-net", "--allow-env", "--allow-run"],
  "serviceman": [
    "--allow-read",
    "--allow-write",
    "--allow-net",
    "--allow-env",
    "--allow-run",
    "--allow-ffi",
    // The supervisor sets its umask, for which Deno has no name of its own.
    "--allow-sys",
  ],
  "smallops": ["--allow-all"],
};
