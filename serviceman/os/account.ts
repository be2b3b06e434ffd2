// Looking up users and groups, through the programs that also know directory services.
import { ServiceError } from "../error.ts";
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
