// A real sshd on loopback, which lets in whoever runs the test, and an `ssh` that knows the way.
import { join } from "@std/path";
import { userInfo } from "node:os";
import { shellWord } from "../../../internal/shell_quote.ts";
import { findProgram } from "../../system_packages.ts";
import { freePort, runOk, tempFolder, waitFor } from "../process.ts";

export interface Sshd extends AsyncDisposable {
  /** The folder of an `ssh` for which the host `server` is this one. */
  bin: string;
  /** Kills the client that was started last, as a lost connection would end it. */
  cut(): void;
}

/** A login has the variables of `env`, and so can have a home of its own. */
export async function startSshd(env: Record<string, string>): Promise<Sshd> {
  await using cleanup = new AsyncDisposableStack();
  const { path } = cleanup.use(tempFolder());
  const port = freePort();
  for (const key of ["host", "user"]) {
    await runOk(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", join(path, key)]);
  }
  const assignments = Object.entries(env).map(([name, value]) => `${name}=${shellWord(value)}`);
  const files = {
    sshd_config: `ListenAddress 127.0.0.1:${port}
      HostKey ${path}/host
      AuthorizedKeysFile ${path}/user.pub
      PidFile none
      StrictModes no
      UsePAM ${Deno.uid() === 0 ? "yes" : "no"}
      ForceCommand cd ${env.HOME} && exec env -i ${
      assignments.join(" ")
    } sh -c "$SSH_ORIGINAL_COMMAND"`,
    ssh_config: `Host server
      HostName 127.0.0.1
      Port ${port}
      User ${userInfo().username}
      IdentityFile ${path}/user
      UserKnownHostsFile ${path}/known_hosts
      BatchMode yes`,
    known_hosts: `[127.0.0.1]:${port} ${Deno.readTextFileSync(join(path, "host.pub"))}`,
    ssh: `#!/bin/sh\necho $$ >${path}/pid\nexec ${findProgram("ssh")} -F ${path}/ssh_config "$@"`,
  };
  for (const [name, text] of Object.entries(files)) {
    Deno.writeTextFileSync(join(path, name), `${text}\n`, { mode: 0o700 });
  }
  // Root's sshd needs this empty folder, which an init system would have made.
  if (Deno.uid() === 0) Deno.mkdirSync("/run/sshd", { recursive: true, mode: 0o755 });
  const args = ["-D", "-e", "-f", join(path, "sshd_config")];
  cleanup.use(new Deno.Command(findProgram("sshd")!, { args, stderr: "null" }).spawn());
  await waitFor("sshd", () => runOk([join(path, "ssh"), "server", "echo ready"]));

  const running = cleanup.move();
  return {
    bin: path,
    cut: () => Deno.kill(Number(Deno.readTextFileSync(join(path, "pid"))), "SIGKILL"),
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}
