// Looking up users and groups, through the programs that also know directory services.
import { ServiceError } from "../error.ts";
import { lstatIfReadable } from "./files.ts";
import { type CommandResult, type Host, IS_WINDOWS } from "./host.ts";

/** NixOS keeps even `mkdir` in the last of these. */
export const SYSTEM_PATH =
  "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin:/run/current-system/sw/bin";

export interface Account {
  uid?: number;
  gid?: number;
  /** What a login would set. */
  env: Record<string, string>;
}

/** The names of an account, as a definition or a resolved service has them. */
export interface Who {
  username?: string;
  groupname?: string;
}

type Kind = "user" | "group";

function lookUpCommand(kind: Kind, name: string): string[] {
  if (IS_WINDOWS) throw new ServiceError("unsupported", `windows cannot carry the ${kind} ${name}`);
  return Deno.build.os === "darwin"
    ? ["dscacheutil", "-q", kind, "-a", "name", name]
    : ["getent", kind === "user" ? "passwd" : kind, name];
}

/** An entry's fields, in the order of `/etc/passwd` or `/etc/group`. */
function fieldsOf(
  kind: Kind,
  name: string,
  { code, stdout }: Pick<CommandResult, "code" | "stdout">,
): string[] {
  if (Deno.build.os === "darwin") {
    const keys = kind === "user"
      ? ["name", "password", "uid", "gid", "gecos", "dir"]
      : ["name", "password", "gid"];
    const fields = keys.map((key) => new RegExp(`^${key}: (.*)`, "m").exec(stdout)?.[1] ?? "");
    if (fields[0]) return fields;
  } else if (code === 0) {
    return stdout.trim().split(":");
  }
  throw new ServiceError("unknown-account", `there is no ${kind} ${name} here; create it first`);
}

function accountOf(user: string[] | undefined, group: string[] | undefined): Account {
  const account: Account = { env: {} };
  if (user) {
    const [name = "", , uid, gid, , home = "/"] = user;
    account.uid = Number(uid);
    account.gid = Number(gid);
    account.env = { HOME: home, USER: name, LOGNAME: name };
  }
  if (group) account.gid = Number(group[2]);
  return account;
}

export async function findAccount(host: Host, { username, groupname }: Who): Promise<Account> {
  const lookUp = async (kind: Kind, name?: string): Promise<string[] | undefined> =>
    name ? fieldsOf(kind, name, await host.run(lookUpCommand(kind, name))) : undefined;
  return accountOf(await lookUp("user", username), await lookUp("group", groupname));
}

/** For code that cannot wait. It asks this machine, whatever the host. */
export function findAccountSync({ username, groupname }: Who): Account {
  function lookUp(kind: Kind, name?: string): string[] | undefined {
    if (!name) return undefined;
    const [program, ...args] = lookUpCommand(kind, name);
    const env = { PATH: SYSTEM_PATH };
    const { code, stdout } = new Deno.Command(program!, { args, env }).outputSync();
    return fieldsOf(kind, name, { code, stdout: new TextDecoder().decode(stdout) });
  }
  return accountOf(lookUp("user", username), lookUp("group", groupname));
}

/** The `setpriv` of util-linux. That of BusyBox, which cannot change the user, is only a link. */
export function findSetpriv(): string | undefined {
  return ["/usr/bin/setpriv", "/bin/setpriv"].find((path) => lstatIfReadable(path)?.isFile);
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
