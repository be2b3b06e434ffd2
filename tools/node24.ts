// Node 24, on which the middleware and the npm package are tested.
import { join } from "@std/path";
import { condaInstall } from "./conda_packages.ts";
import { npmInstall } from "./npm_programs.ts";
import { findProgram } from "./system_packages.ts";
import { runOk } from "./testing/process.ts";

const { os, arch } = Deno.build;

export const NODE_ON_NPM = "24.22.0";

/** A third party packs Node for npm, so this is the last choice. */
async function fromNpm(): Promise<string> {
  const platform = `${os === "windows" ? "win" : os}-${arch === "x86_64" ? "x64" : "arm64"}`;
  const name = `node-${platform.replace("darwin-arm64", "bin-darwin-arm64")}`;
  const bin = join(await npmInstall(`${name}@${NODE_ON_NPM}`), name, "bin");
  return join(bin, os === "windows" ? "node.exe" : "node");
}

/** Its path: the `node` on `PATH` if that is version 24, or else one that is installed once. */
export async function node24(): Promise<string> {
  const own = findProgram("node");
  if (own && (await runOk([own, "--version"])).startsWith("v24.")) return own;
  if (os === "windows" || !findProgram("micromamba")) return await fromNpm();
  return join(await condaInstall("nodejs=24.16.0"), "node");
}
