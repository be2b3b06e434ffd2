// A JSR and npm registry on loopback. It takes a real `deno publish` of this checkout, and serves
// that with the package's dependencies, which it copies from this machine's cache.
import { basename, dirname, join } from "@std/path";
import { globSync } from "node:fs";
import { ROOT } from "../../project.ts";
import { type ModuleGraph, neededNpmPackages, packageGraph } from "../../release/module_graph.ts";
import { type JsrPackage, writeJsrPackage } from "../../toolchain/jsr_registry.ts";
import { serve } from "../middleware/http.ts";
import { runOk, tempFolder } from "../process.ts";

export interface Registry extends AsyncDisposable {
  /** Makes Deno and npm use this registry alone. */
  env: Record<string, string>;
  /** What `deno publish` uploaded. */
  published: JsrPackage;
}

export interface NpmRegistry extends Omit<Registry, "published"> {
  /** The URL of each request so far. */
  requests: string[];
}

/** `…/@std/csv/1.0.6/stringify.ts` */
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

/** Publishes unpacked npm packages, each from its folder. */
async function addNpm(folder: string, url: string, packages: string[]): Promise<void> {
  for (const path of packages) {
    const manifest = JSON.parse(Deno.readTextFileSync(join(path, "package.json")));
    const { name, version } = manifest;
    const index = join(folder, "npm", name);
    Deno.mkdirSync(dirname(index), { recursive: true });
    const tar = ["tar", "-I", "gzip -1", "-cf", `${index}-${version}.tgz`, basename(path)];
    await runOk(tar, { cwd: dirname(path) });
    const dist = { tarball: `${url}/npm/${name}-${version}.tgz` };
    const versions = { [version]: { ...manifest, dist } };
    const packument = { name, versions, "dist-tags": { latest: version } };
    Deno.writeTextFileSync(index, JSON.stringify(packument));
  }
}

function fileResponse(folder: string, request: Request): Promise<Response> {
  return Deno.readFile(join(folder, decodeURIComponent(new URL(request.url).pathname)))
    .then((bytes) => new Response(bytes), () => Response.json({}, { status: 404 }));
}

/** An npm registry that has only the packages in these folders. */
export async function startNpmRegistry(packages: string[]): Promise<NpmRegistry> {
  await using cleanup = new AsyncDisposableStack();
  const folder = cleanup.use(tempFolder()).path;
  const requests: string[] = [];
  const { url } = cleanup.use(serve((request) => {
    requests.push(request.url);
    return fileResponse(folder, request);
  }));
  await addNpm(folder, url, packages);
  const owned = cleanup.move();
  const env = { NPM_CONFIG_REGISTRY: `${url}/npm/` };
  return { env, requests, [Symbol.asyncDispose]: () => owned.disposeAsync() };
}

async function unpack(upload: Uint8Array): Promise<JsrPackage> {
  using folder = tempFolder();
  await runOk(["tar", "-xzf", "-"], { cwd: folder.path, stdin: upload });
  // `deno publish` packs its files with mode 000, which only root can read.
  await runOk(["chmod", "-R", "u+rwX", folder.path]);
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
    if (request.method === "POST") {
      published = await unpack(await request.bytes());
      writeJsrPackage(folder, published);
      return Response.json({ id: "1", status: "success", error: null });
    }
    if (request.url.endsWith("/api/scopes/smallops/packages/kit")) return Response.json({});
    return await fileResponse(folder, request);
  }));

  const graph = await packageGraph();
  addStd(folder, graph);
  await addNpm(folder, url, neededNpmPackages(graph).map(({ localPath }) => localPath));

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
