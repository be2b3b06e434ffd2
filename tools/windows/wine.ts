// Wine 10 and Windows programs in an ignored folder. Deno does not start under Debian 12's Wine 8.
import { join } from "@std/path";
import { provideFolder, runIsolated, unpackDebian } from "../emulation.ts";
import { ROOT } from "../project.ts";

const FOLDER = join(ROOT, ".toolchain", "windows");
const DEBIAN = join(FOLDER, "debian");
/** A Windows as it is after its first boot. */
const PRISTINE = join(FOLDER, "pristine");
/** In memory, so that each run starts from the pristine Windows. */
export const SCRATCH: string = join(FOLDER, "scratch");

export const WINE = "/usr/lib/wine/wine64";
export const WINESERVER = "/usr/lib/wine/wineserver64";
export const PREFIX: string = join(SCRATCH, "prefix");
/** What is kept from one run to the next: Deno's cache, and the programs from npm. */
export const TOOLCHAIN: string = join(FOLDER, "toolchain");

/** Wine keeps its socket in `/run/user`, or else in `/tmp`. With `TMPDIR` set, it crashes. */
const MOUNTS = `
mount -t tmpfs tmpfs "$SCRATCH"
mount -t overlay overlay -o "ro,lowerdir=$DEBIAN/usr:/usr" /usr
unset TMPDIR
if [ -d /run/user ]; then mount -t tmpfs tmpfs /run/user; mkdir /run/user/0; fi`;

const MOUNT_PREFIX = `
mkdir "$SCRATCH/changes" "$SCRATCH/work" "$WINEPREFIX"
mount -t overlay overlay "$WINEPREFIX" \\
  -o "lowerdir=$PRISTINE,upperdir=$SCRATCH/changes,workdir=$SCRATCH/work"`;

const ENV = {
  ...{ DEBIAN, PRISTINE, SCRATCH, LC_ALL: "C.UTF-8" },
  WINEPREFIX: PREFIX,
  WINEDEBUG: "-all",
  // No .NET, no browser, no menu entries, and no debugger that waits after a crash.
  WINEDLLOVERRIDES: "mscoree,mshtml,winemenubuilder.exe,winedbg.exe=;sc.exe,powershell.exe=n,b",
};

/** Does what the package's install script would. Without this library, drive C stays empty. */
function addZlib(debian: string): void {
  const library = Deno.readFileSync(join(debian, "usr/x86_64-w64-mingw32/lib/zlib1.dll"));
  library.set(new TextEncoder().encode("Wine builtin DLL\0"), 64);
  const libraries = join(debian, "usr/lib/x86_64-linux-gnu/wine/x86_64-windows");
  Deno.writeFileSync(join(libraries, "zlib1.dll"), library);
}

export async function provideWine(): Promise<void> {
  await provideFolder(DEBIAN, async (staging) => {
    await unpackDebian(["wine64", "gcc-mingw-w64-x86-64-win32"], staging);
    addZlib(staging);
  });
  await Deno.mkdir(SCRATCH, { recursive: true });
  await provideFolder(PRISTINE, async (staging) => {
    const firstBoot = ["sh", "-ec", `${WINE} wineboot --init >/dev/null; ${WINESERVER} --wait`];
    const env = { ...ENV, WINEPREFIX: staging, HOME: SCRATCH };
    const code = await runIsolated(MOUNTS, firstBoot, { env });
    if (code !== 0) throw new Error("Wine did not boot");
  });
}

/** Runs a Linux command for which `WINE` works. Whatever it starts ends with it. */
export function runWithWine(command: readonly string[]): Promise<number> {
  return runIsolated(MOUNTS + MOUNT_PREFIX, command, { env: ENV });
}
