// A JSR and npm registry on loopback. It takes a real `deno publish` of this checkout, and serves
// that with the package's dependencies, which it copies from this machine's cache.
import { basename, dirname, join } from "@std/path";
import { globSync } from "node:fs";
import { ROOT } from "../../project.ts";
import { type JsrPackage, writeJsrPackage } from "../../toolchain/jsr_registry.ts";
import { serve } from "../middleware/http.ts";
import { runOk, tempFolder } from "../process.ts";

export interface Registry extends AsyncDisposable {
  /** Makes Deno use this registry alone. */
  env: Record<string, string>;
  /** What `deno publish` uploaded. */
  published: JsrPackage;
}

/** The part of `deno info --json` that is used here. */
interface ModuleGraph {
  modules: { specifier: string; local?: string }[];
  redirects: Record<string, string>;
  npmPackages: Record<string, { name: string; version: string; localPath: string }>;
}

const STD_FILE = /\/(@std\/[^/]+)\/([\d.]+)(\/.+)$/;

function addStd(folder: string, graph: ModuleGraph): void {
  const packages = new Map<string, JsrPackage>();
  for (const { specifier, local } of graph.modules) {
    const [, name, version, file] = STD_FILE.exec(specifier) ?? [];
    if (!name || !version || !file) continue;
    const pkg = packages.getOrInsert(name, { name, version, exports: {}, files: new Map() });
    pkg.files.set(file, Deno.readFileSync(local!));
    for (const [from, to] of Object.entries(graph.redirects)) {
      if (to === specifier) pkg.exports[from.replace(/^jsr:\/?@std\/[^/]+/, ".")] = `.${file}`;
    }
  }
  for (const pkg of packages.values()) writeJsrPackage(folder, pkg);
}

async function addNpm(folder: string, url: string, graph: ModuleGraph): Promise<void> {
  for (const { name, version, localPath } of Object.values(graph.npmPackages)) {
    const index = join(folder, "npm", name);
    const archive = `${name}-${version}.tgz`;
    Deno.mkdirSync(dirname(index), { recursive: true });
    const tar = ["tar", "-czf", join(folder, "npm", archive), basename(localPath)];
    await runOk(tar, { cwd: dirname(localPath) });
    const manifest = JSON.parse(Deno.readTextFileSync(join(localPath, "package.json")));
    const versions = { [version]: { ...manifest, dist: { tarball: `${url}/npm/${archive}` } } };
    const packument = { name, versions, "dist-tags": { latest: version } };
    Deno.writeTextFileSync(index, JSON.stringify(packument));
  }
}

async function unpack(upload: Uint8Array): Promise<JsrPackage> {
  using folder = tempFolder();
  await runOk(["tar", "-xzf", "-"], { cwd: folder.path, stdin: upload });
  const paths = globSync("**/*", { cwd: folder.path })
    .filter((path) => Deno.statSync(join(folder.path, path)).isFile);
  const { name, version, exports } = JSON.parse(
    Deno.readTextFileSync(join(folder.path, "deno.json")),
  );
  const files = new Map(
    paths.map((path) => [`/${path}`, Deno.readFileSync(join(folder.path, path))]),
  );
  return { name, version, exports, files };
}

export async function startRegistry(): Promise<Registry> {
  await using cleanup = new AsyncDisposableStack();
  const folder = cleanup.use(tempFolder()).path;
  let published: JsrPackage | undefined;

  const { url } = cleanup.use(serve(async (request) => {
    const path = decodeURIComponent(new URL(request.url).pathname);
    if (request.method === "POST") {
      published = await unpack(await request.bytes());
      writeJsrPackage(folder, published);
      return Response.json({ id: "1", status: "success", error: null });
    }
    if (path === "/api/scopes/smallops/packages/kit") return Response.json({});
    return await Deno.readFile(join(folder, path))
      .then((bytes) => new Response(bytes), () => Response.json({}, { status: 404 }));
  }));

  const info = await runOk([Deno.execPath(), "info", "--json", "tools/release/all_exports.ts"], {
    cwd: ROOT,
  });
  const graph: ModuleGraph = JSON.parse(info);
  addStd(folder, graph);
  await addNpm(folder, url, graph);

  const env = { JSR_URL: `${url}/`, NPM_CONFIG_REGISTRY: `${url}/npm/` };
  const flags = ["--token=none", "--allow-dirty", "--no-check", "--no-provenance"];
  await runOk([Deno.execPath(), "publish", ...flags], {
    cwd: ROOT,
    env: { ...env, DENO_DIR: join(folder, "cache") },
  });
  if (!published) throw new Error("deno publish uploaded nothing");

  const owned = cleanup.move();
  return { env, published, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}
