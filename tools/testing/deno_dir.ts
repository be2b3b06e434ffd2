import { runOk } from "./process.ts";

const info = await runOk([Deno.execPath(), "info", "--json"]);

/** For a child whose HOME is changed, which would otherwise start from an empty cache. */
export const DENO_DIR: string = JSON.parse(info).denoDir;
