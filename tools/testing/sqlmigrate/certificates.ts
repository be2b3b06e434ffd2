import { join } from "@std/path";
import { migrateUp } from "../../../sqlmigrate/mod.ts";
import { runOk, tempFolder } from "../process.ts";
import { giveToServers } from "./servers.ts";

/** The paths of a self-signed certificate for `localhost`, its key, and an unrelated one. */
export async function makeCertificates(): Promise<
  Record<"key" | "cert" | "stranger", string> & Disposable
> {
  const folder = tempFolder();
  const at = (name: string): string => join(folder.path, name);
  for (const name of ["stranger", "cert"]) {
    await runOk([
      ..."openssl req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:prime256v1".split(" "),
      ...["-subj", "/CN=localhost", "-addext", "subjectAltName=DNS:localhost"],
      ...["-addext", "basicConstraints=critical,CA:FALSE", "-keyout", at("key"), "-out", at(name)],
    ]);
  }
  for (const path of [folder.path, at("key")]) giveToServers(path);
  return { ...folder, key: at("key"), cert: at("cert"), stranger: at("stranger") };
}

/** `tls`, `plain` or an error's code, for a URL. `up` has to be SQL that fails only without TLS. */
export function tlsOutcome(database: string, up: string): Promise<string> {
  // With the same SQL, it would pass for the one before it, renamed.
  const name = crypto.randomUUID();
  return migrateUp({ migrations: [{ name, up: `-- ${name}\n${up}` }], database })
    .then(() => "tls", ({ code }) => code === "migration-failed" ? "plain" : code);
}
