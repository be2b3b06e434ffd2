// Looking up users and groups, through the programs that also know directory services.
import { ServiceError } from "../error.ts";
import { lstat } from "./files.ts";
import { type Host, IS_WINDOWS } from "./host.ts";

export interface Account {
  uid?: number;
  gid?: number;
  /** What a login would set. */
  env: Record<string, string>;
}

/** An entry's fields, in the order of `/etc/passwd` or `/etc/group`. */
async function lookUp(host: Host, kind: "user" | "group", name: string): Promise<string[]> {
  if (IS_WINDOWS) throw new ServiceError("unsupported", `windows cannot carry the ${kind} ${name}`);
  if (Deno.build.os === "darwin") {
    const { stdout } = await host.run(["dscacheutil", "-q", kind, "-a", "name", name]);
    const keys = kind === "user"
      ? ["name", "password", "uid", "gid", "gecos", "dir"]
      : ["name", "password", "gid"];
    const fields = keys.map((key) => new RegExp(`^${key}: (.*)`, "m").exec(stdout)?.[1] ?? "");
    if (fields[0]) return fields;
  } else {
    const { code, stdout } = await host.run(["getent", kind === "user" ? "passwd" : kind, name]);
    if (code === 0) return stdout.trim().split(":");
  }
  throw new ServiceError("unknown-account", `there is no ${kind} ${name} here; create it first`);
}

export async function findAccount(
  host: Host,
  { username, groupname }: { username?: string; groupname?: string },
): Promise<Account> {
  const account: Account = { env: {} };
  if (username) {
    const [name = "", , uid, gid, , home = "/"] = await lookUp(host, "user", username);
    account.uid = Number(uid);
    account.gid = Number(gid);
    account.env = { HOME: home, USER: name, LOGNAME: name };
  }
  if (groupname) account.gid = Number((await lookUp(host, "group", groupname))[2]);
  return account;
}

/** The `setpriv` of util-linux. That of BusyBox, which cannot change the user, is only a link. */
export function findSetpriv(): string | undefined {
  return ["/usr/bin/setpriv", "/bin/setpriv"].find((path) => lstat(path)?.isFile);
}

/**
 * How root starts a command as an account. Deno's own `uid` option drops the user's other groups and
 * every capability, so `setpriv` does it where that is installed.
 */
export function commandAs(
  { uid, gid }: Account,
  command: readonly string[],
  { privilegedPorts = false }: { privilegedPorts?: boolean } = {},
): { command: string[]; uid?: number; gid?: number } {
  const setpriv = uid ? findSetpriv() : undefined;
  if (!setpriv) return { command: [...command], uid, gid };
  const flags = [`--reuid=${uid}`, `--regid=${gid}`, "--init-groups"];
  if (privilegedPorts) {
    flags.push("--inh-caps=+net_bind_service", "--ambient-caps=+net_bind_service");
  }
  return { command: [setpriv, ...flags, "--", ...command] };
}
