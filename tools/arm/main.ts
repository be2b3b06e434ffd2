// `./dev test:arm [PATHS]`: tests and a real service, with Deno for ARM64 under QEMU.
import { fromFileUrl, join } from "@std/path";
import { runProgram } from "../../internal/cli/program.ts";
import { provideFolder, requireDebianAsRoot, runIsolated, unpackDebian } from "../emulation.ts";
import { npmProgram } from "../npm_programs.ts";
import { ROOT } from "../project.ts";
import { provide, TEST_PROGRAMS } from "../system_packages.ts";

const FOLDER = join(ROOT, ".toolchain", "arm");
const DEBIAN = join(FOLDER, "debian");
const PACKAGES = ["qemu-user", "libc6-arm64-cross", "libgcc-s1-arm64-cross"];

/** Has QEMU run every ARM program. From Linux 6.7, a user namespace has such a table of its own. */
const MOUNTS = `
mount -t binfmt_misc binfmt_misc /proc/sys/fs/binfmt_misc
printf %s "$QEMU_RULE" >/proc/sys/fs/binfmt_misc/register
mount -t overlay overlay -o "ro,lowerdir=$ARM_LIBRARIES:/usr/lib" /usr/lib`;

/** Debian's rule, which is `:name:type:offset:magic:mask:interpreter:flags`, for our copy of QEMU. */
function qemuRule(): string {
  const rule = Deno.readTextFileSync(join(DEBIAN, "usr/share/qemu/binfmt.d/qemu-aarch64.conf"));
  return rule.trim().split(":").with(6, join(DEBIAN, "usr/bin/qemu-aarch64")).join(":");
}

await runProgram("test:arm", async (args) => {
  await requireDebianAsRoot("QEMU");
  await provide(TEST_PROGRAMS);
  await provideFolder(DEBIAN, (staging) => unpackDebian(PACKAGES, staging));
  // Not in node_modules, which a deploy takes off its site's PATH.
  const bin = join(FOLDER, `deno-${Deno.version.deno}`);
  await provideFolder(bin, async (staging) => {
    const deno = await npmProgram("deno", { os: "linux", cpu: "arm64", toolchain: FOLDER });
    await Deno.copyFile(deno, join(staging, "deno"));
  });
  const env = {
    QEMU_RULE: qemuRule(),
    // They are mounted, since a service with a clean environment would lose QEMU_LD_PREFIX.
    ARM_LIBRARIES: join(DEBIAN, "usr/aarch64-linux-gnu/lib"),
    // That of a Raspberry Pi 4.
    QEMU_CPU: "cortex-a72",
    PATH: `${bin}:${Deno.env.get("PATH")}`,
    DENO_DIR: join(FOLDER, "deno_cache"),
  };
  const session = fromFileUrl(import.meta.resolve("./session.ts"));
  const command = [Deno.execPath(), "run", "-A", session, ...args];
  return await runIsolated(MOUNTS, command, { env, hasUserNamespace: true });
});
