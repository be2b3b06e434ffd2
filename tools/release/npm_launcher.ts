// What the commands of the npm package run under Node: it starts a program with the package's Deno.
import { spawn, type StdioOptions } from "node:child_process";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { constants } from "node:os";
import { delimiter, dirname, join } from "node:path";
import process from "node:process";
import { isatty } from "node:tty";
import { fileURLToPath } from "node:url";

/** `/dev/fd/11`, which a shell passes for `<(command)` */
const DESCRIPTOR = /\/(?:dev|proc\/self)\/fd\/(\d+)$/;

/** The native program. The `deno` package's own command is a Node script that drops signals. */
function findDeno(): string | undefined {
  const manifest = createRequire(import.meta.url).resolve("deno/package.json");
  const require = createRequire(manifest);
  const file = process.platform === "win32" ? "deno.exe" : "deno";
  return Object.keys(require(manifest).optionalDependencies)
    .filter((name) => name.startsWith(`@deno/${process.platform}-${process.arch}`))
    .flatMap((name) => require.resolve.paths(name)!.map((folder) => join(folder, name, file)))
    .find((path) => existsSync(path));
}

/** Runs Deno as a child, and passes on signals, open descriptors and the way that it ended. */
function runAsChild(deno: string, args: string[], descriptors: number[]): void {
  const stdio: StdioOptions = Array.from(
    { length: Math.max(2, ...descriptors) + 1 },
    (_, fd) => fd <= 2 || descriptors.includes(fd) ? fd : "ignore",
  );
  const child = spawn(deno, args, { stdio });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    // A terminal sends Ctrl-C to the child too, and a second one would mean "now".
    process.on(signal, () => (signal === "SIGINT" && [0, 1, 2].some(isatty)) || child.kill(signal));
  }
  child.on("error", (error) => fail(`cannot start ${deno}: ${error.message}`));
  child.on("exit", (code, signal) => process.exit(code ?? 128 + constants.signals[signal!]));
}

function fail(message: string): never {
  console.error(`smallops: ${message}`);
  process.exit(1);
}

export function launch(program: URL, denoFlags: string[]): void {
  const deno = findDeno() ?? fail(
    `npm installed no Deno for ${process.platform} on ${process.arch}; ` +
      "install again without --omit=optional, or use the package from JSR",
  );
  const userArgs = process.argv.slice(2);
  const args = ["run", ...denoFlags, fileURLToPath(program), ...userArgs];
  // So that `serviceman add deno run …` finds a Deno where the user has none of their own.
  process.env.PATH = [process.env.PATH, dirname(deno)].filter(Boolean).join(delimiter);
  process.env.DENO_NO_UPDATE_CHECK = "1";

  const descriptors = userArgs.flatMap((arg) => DESCRIPTOR.exec(arg)?.slice(1).map(Number) ?? []);
  // From Node 22.15, Deno can take this process's place. That closes the other descriptors.
  const canReplace = process.execve && process.platform !== "win32" && descriptors.length === 0;
  if (canReplace) process.execve!(deno, [deno, ...args], process.env);
  else runAsChild(deno, args, descriptors);
}
