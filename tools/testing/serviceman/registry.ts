// A JSR registry on loopback that holds serviceman, and passes `@std` on to the usual registry.
import { globSync } from "node:fs";
import { join, toFileUrl } from "@std/path";
import { ROOT } from "../../project.ts";
import { writeJsrPackage } from "../../toolchain/jsr_registry.ts";

/** Publishing replaces each bare import with what `deno.json` maps it to. */
function asPublished(source: string, imports: Record<string, string>): Uint8Array {
  const mapped = source.replace(/(?<=from ")@std\/\w+/g, (name) => imports[name]!);
  return new TextEncoder().encode(mapped);
}

export function serveKit(folder: string): { url: string } & AsyncDisposable {
  const { name, version, imports } = JSON.parse(Deno.readTextFileSync(join(ROOT, "deno.json")));
  const paths = globSync(["serviceman/**/*.ts", "internal/*.ts"], { cwd: ROOT });
  const files = new Map(
    paths.map((
      path,
    ) => [`/${path}`, asPublished(Deno.readTextFileSync(join(ROOT, path)), imports)]),
  );
  writeJsrPackage(folder, {
    name,
    version,
    exports: { "./serviceman": "./serviceman/mod.ts" },
    files,
  });

  const usual = Deno.env.get("JSR_URL") ?? "https://jsr.io/";
  const server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen(): void {} },
    async (request) => {
      const path = new URL(request.url).pathname.slice(1);
      const source = new URL(path, path.startsWith(name) ? toFileUrl(`${folder}/`) : usual);
      const response = await fetch(source);
      return new Response(response.body, { status: response.status });
    },
  );
  return {
    url: `http://127.0.0.1:${server.addr.port}/`,
    [Symbol.asyncDispose]: () => server.shutdown(),
  };
}
