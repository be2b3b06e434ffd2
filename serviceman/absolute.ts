import { isAbsolute, resolve } from "../internal/path.ts";

/** `resolve`, which on its own would load Node's runtime to ask it for the current folder. */
export function absolute(...paths: string[]): string {
  return paths.some(isAbsolute) ? resolve(...paths) : resolve(Deno.cwd(), ...paths);
}
