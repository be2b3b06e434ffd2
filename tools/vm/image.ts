// Builds the Debian disks that the machines boot from, and keeps them for the next run.
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { join } from "@std/path";
import { ROOT } from "../project.ts";
import { findProgram } from "../system_packages.ts";
import { runOk } from "../testing/process.ts";

export type InitSystem = "systemd" | "openrc";

export interface Image {
  disk: string;
  kernel: string;
  initrd: string;
}

const COMMON_PACKAGES = "linux-image-cloud-amd64,udev,procps,curl,ifupdown,logrotate";

/** At each boot, a machine mounts its second disk and runs the script on it. */
const BOOT = "mount -o ro /dev/vdb /mnt && exec sh /mnt/boot.sh";

const RECIPES: Record<InitSystem, { packages: string; setUp: string }> = {
  systemd: {
    packages: "systemd-sysv,dbus,dbus-user-session,libpam-systemd,git",
    setUp: `
      printf '%s\\n' '[Unit]' 'After=systemd-logind.service systemd-user-sessions.service' \\
        '[Service]' 'ExecStart=/bin/sh -c "${BOOT}"' \\
        '[Install]' 'WantedBy=multi-user.target' >/etc/systemd/system/payload.service
      systemctl enable payload.service`,
  },
  openrc: {
    packages: "sysvinit-core,openrc",
    setUp: `echo 'pl:2345:once:/bin/sh -c "${BOOT}"' >>/etc/inittab`,
  },
};

const COMMON_SET_UP = `
  useradd --create-home --shell /bin/sh app
  echo '/dev/vda / ext4 defaults 0 0' >/etc/fstab
  printf 'auto lo\\niface lo inet loopback\\n' >/etc/network/interfaces`;

/** Makes an ext4 disk that holds a copy of a folder. */
export async function makeDisk(folder: string, disk: string, size: string): Promise<void> {
  await runOk([findProgram("mke2fs")!, "-q", "-t", "ext4", "-d", folder, disk, size]);
}

async function build(packages: string, setUp: string, target: string): Promise<void> {
  const staging = `${target}.partial`;
  if (existsSync(staging)) await Deno.remove(staging, { recursive: true });
  await Deno.mkdir(staging, { recursive: true });
  const root = join(staging, "root");
  await runOk([
    "mmdebstrap",
    "--variant=apt",
    `--include=${packages}`,
    // The host's options hold its proxy, if it has one.
    "--setup-hook=copy-in /etc/apt/apt.conf.d /etc/apt",
    '--customize-hook=chroot "$1" sh -ec "$SET_UP"',
    "bookworm",
    root,
  ], { env: { SET_UP: setUp } });
  await Deno.copyFile(join(root, "vmlinuz"), join(staging, "kernel"));
  await Deno.copyFile(join(root, "initrd.img"), join(staging, "initrd"));
  await makeDisk(root, join(staging, "disk"), "2G");
  await Deno.remove(root, { recursive: true });
  await Deno.rename(staging, target);
}

/** The image for an init system. It is named after its recipe, so a changed one builds afresh. */
export async function provideImage(init: InitSystem): Promise<Image> {
  const packages = `${COMMON_PACKAGES},${RECIPES[init].packages}`;
  const setUp = COMMON_SET_UP + "\n" + RECIPES[init].setUp;
  const stamp = createHash("sha256").update(packages + setUp).digest("hex").slice(0, 12);
  const folder = join(ROOT, ".toolchain", "vm", `${init}-${stamp}`);
  if (!existsSync(folder)) {
    console.error(`Building a Debian image with ${init} in .toolchain/vm/ (once)`);
    await build(packages, setUp, folder);
  }
  return {
    disk: join(folder, "disk"),
    kernel: join(folder, "kernel"),
    initrd: join(folder, "initrd"),
  };
}
