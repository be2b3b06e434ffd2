// Runs before `@std` is available, so it uses the runtime alone.
import { createHash } from "node:crypto";
import { dirname, join } from "node:path";

export interface JsrPackage {
  /** `@scope/name` */
  name: string;
  version: string;
  exports: Record<string, string>;
  /** Contents by path inside the package, each with a leading slash. */
  files: Map<string, Uint8Array>;
}

/** Adds a package to a folder that Deno can read as a JSR registry. */
export function writeJsrPackage(registry: string, pkg: JsrPackage): void {
  const { version, exports } = pkg;
  const write = (path: string, data: Uint8Array | string): void => {
    const file = join(registry, pkg.name, path);
    Deno.mkdirSync(dirname(file), { recursive: true });
    if (typeof data === "string") Deno.writeTextFileSync(file, data);
    else Deno.writeFileSync(file, data);
  };

  const manifest: Record<string, { size: number; checksum: string }> = {};
  for (const [path, bytes] of pkg.files) {
    write(version + path, bytes);
    const digest = createHash("sha256").update(bytes).digest("hex");
    manifest[path] = { size: bytes.length, checksum: `sha256-${digest}` };
  }
  const [scope, name] = pkg.name.slice(1).split("/");
  const versions = { [version]: {} };
  write(`${version}_meta.json`, JSON.stringify({ exports, manifest }));
  write("meta.json", JSON.stringify({ scope, name, latest: version, versions }));
}
