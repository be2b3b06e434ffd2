// A Run value names the home folder three times in 260 characters, and macOS has a long `TMPDIR`.
import type { Sandbox } from "./sandbox.ts";

/** Gives a sandbox's home folder a short name, for its hosts and its programs. */
export function shortHome(box: Sandbox): { path: string } & Disposable {
  const path = `/tmp/sm-${crypto.randomUUID().slice(0, 8)}`;
  Deno.symlinkSync(box.home, path);
  box.env.HOME = path;
  return { path, [Symbol.dispose]: () => Deno.removeSync(path) };
}
