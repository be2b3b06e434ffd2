// The outside programs that tests and benchmarks need, and the Debian packages that hold them.
import { existsSync, globSync } from "node:fs";
import { DELIMITER, join } from "@std/path";

const PACKAGE_OF = {
  "bash": "bash",
  "caddy": "caddy",
  "chromium": "chromium",
  "curl": "curl",
  "dash": "dash",
  "django-admin": "python3-django",
  "fish": "fish",
  "git": "git",
  "gunicorn": "gunicorn",
  "initdb": "postgresql",
  "mariadb": "mariadb-client",
  "mariadb-dump": "mariadb-client",
  "mariadbd": "mariadb-server-core",
  "mke2fs": "e2fsprogs",
  "mmdebstrap": "mmdebstrap",
  "nginx": "nginx",
  "openssl": "openssl",
  "pg_dump": "postgresql-client",
  "pgbouncer": "pgbouncer",
  "psql": "postgresql-client",
  "python3": "python3",
  "qemu-system-x86_64": "qemu-system-x86",
  "sqlite3": "sqlite3",
  "ssh": "openssh-client",
  "sshd": "openssh-server",
  "systemd-analyze": "systemd",
  "time": "time",
  "unshare": "util-linux",
  "wrk": "wrk",
  "zsh": "zsh",
} as const;

export type SystemProgram = keyof typeof PACKAGE_OF;

/** What `./dev test` needs. Benchmarks and `test:vm` ask for more. */
export const TEST_PROGRAMS: readonly SystemProgram[] = [
  "bash",
  "caddy",
  "chromium",
  "curl",
  "dash",
  "django-admin",
  "fish",
  "git",
  "gunicorn",
  "initdb",
  "mariadb",
  "mariadb-dump",
  "mariadbd",
  "nginx",
  "openssl",
  "pg_dump",
  "pgbouncer",
  "psql",
  "python3",
  "sqlite3",
  "ssh",
  "sshd",
  "systemd-analyze",
  "unshare",
  "zsh",
];

/** A program's path, from `PATH` or from where Debian keeps servers. */
export function findProgram(program: string): string | undefined {
  const folders = [
    ...(Deno.env.get("PATH") ?? "").split(DELIMITER),
    "/usr/sbin",
    ...globSync("/usr/lib/postgresql/*/bin").sort().reverse(),
  ];
  const file = Deno.build.os === "windows" ? `${program}.exe` : program;
  return folders.map((folder) => join(folder, file)).find((path) => existsSync(path));
}

/** For a test's `ignore` option. With `CI=true`, the test command counts a skip as a failure. */
export function lacks(...programs: SystemProgram[]): boolean {
  return programs.some((program) => !findProgram(program));
}

async function aptGet(...args: string[]): Promise<void> {
  const { success } = await new Deno.Command("apt-get", {
    args: ["-qq", "-o", "DPkg::Lock::Timeout=300", ...args],
    env: { DEBIAN_FRONTEND: "noninteractive" },
    stdin: "null",
  }).spawn().status;
  if (!success) console.error(`apt-get ${args[0]} failed`);
}

/** Installs what is missing if this is root on Debian, or says how. True if all is there then. */
export async function provide(programs: readonly SystemProgram[]): Promise<boolean> {
  const missing = programs.filter((program) => lacks(program));
  if (missing.length === 0) return true;
  const packages = missing.map((program) => PACKAGE_OF[program]);
  if (Deno.uid() === 0 && existsSync("/etc/debian_version")) {
    console.error(`Installing Debian packages with apt-get: ${packages.join(" ")}`);
    await aptGet("update");
    await aptGet("install", "--yes", "--no-install-recommends", ...packages);
    if (!lacks(...missing)) return true;
  }
  console.error(
    `Skipping what needs ${missing.join(", ")}. On Debian or Ubuntu, get them with:\n` +
      `  sudo apt-get install ${packages.join(" ")}`,
  );
  return false;
}

if (import.meta.main) Deno.exit(await provide(TEST_PROGRAMS) ? 0 : 1);
