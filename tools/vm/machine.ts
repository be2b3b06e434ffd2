// A machine in QEMU with no network, which runs shell scripts for the host.
import { deadline } from "@std/async/deadline";
import { decodeBase64, encodeBase64 } from "@std/encoding/base64";
import { TextLineStream } from "@std/streams/text-line-stream";
import type { RunResult } from "../testing/process.ts";
import type { Image } from "./image.ts";

/** Under emulation, and on a busy host, everything is slow. */
const ANSWER_TIMEOUT_MS = 600_000;

/** The last two skip what is slow under emulation, and of no use in a machine with no network. */
const KERNEL_FLAGS = "root=/dev/vda rw console=ttyS0 quiet mitigations=off cryptomgr.notests";

export class Machine implements AsyncDisposable {
  readonly #args: string[];
  #qemu!: Deno.ChildProcess;
  #input!: WritableStreamDefaultWriter<Uint8Array>;
  #lines!: ReadableStreamDefaultReader<string>;

  /** The machine writes to the image's disk, so give it a copy. */
  constructor({ disk, kernel, initrd }: Image, payload: string, consoleLog: string) {
    const drive = (file: string): string =>
      `file=${file.replaceAll(",", ",,")},format=raw,if=virtio,cache=unsafe`;
    this.#args = [
      // Not KVM: inside another virtual machine it may be offered, and then hang.
      ["-machine", "accel=tcg", "-cpu", "max", "-m", "1024"],
      ["-nic", "none", "-display", "none", "-monitor", "none", "-no-reboot"],
      ["-kernel", kernel, "-initrd", initrd, "-append", KERNEL_FLAGS],
      ["-drive", drive(disk), "-drive", `${drive(payload)},snapshot=on`],
      ["-serial", `file:${consoleLog}`, "-serial", "stdio"],
    ].flat();
    this.#powerOn();
  }

  #powerOn(): void {
    this.#qemu = new Deno.Command("qemu-system-x86_64", {
      args: this.#args,
      stdin: "piped",
      stdout: "piped",
      stderr: "piped",
    }).spawn();
    this.#input = this.#qemu.stdin.getWriter();
    this.#lines = this.#qemu.stdout.pipeThrough(new TextDecoderStream())
      .pipeThrough(new TextLineStream()).getReader();
  }

  async #lineMatching(pattern: RegExp): Promise<string[]> {
    while (true) {
      const { value, done } = await deadline(this.#lines.read(), ANSWER_TIMEOUT_MS);
      if (done) throw new Error(`QEMU exited: ${await this.#qemu.stderr.text()}`);
      const match = pattern.exec(value);
      if (match) return match.slice(1);
    }
  }

  #send(script: string): Promise<void> {
    return this.#input.write(new TextEncoder().encode(`${encodeBase64(script)}\n`));
  }

  async booted(): Promise<void> {
    await this.#lineMatching(/ready$/);
  }

  /** Boots in a new QEMU. After a reset in the same one, the kernel can stall for many minutes. */
  async reboot(): Promise<void> {
    await this.#send("reboot");
    await deadline(this.#qemu.status, ANSWER_TIMEOUT_MS);
    this.#powerOn();
    await this.booted();
  }

  /** Runs a script as root, with `sh -e`. */
  async run(script: string): Promise<RunResult> {
    await this.#send(script);
    const [code, ...outputs] = await this.#lineMatching(/^done (\d+) (\S*) (\S*)$/);
    const [stdout, stderr] = outputs.map((text) => new TextDecoder().decode(decodeBase64(text)));
    return { code: Number(code), stdout: stdout!, stderr: stderr! };
  }

  /** Runs a script that has to succeed, and gives its standard output. */
  async runOk(script: string): Promise<string> {
    const { code, stdout, stderr } = await this.run(script);
    if (code !== 0) throw new Error(`${script}\nexited with ${code}:\n${stderr}${stdout}`);
    return stdout;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.#qemu[Symbol.asyncDispose]();
  }
}
