// Makes the three tools' messages name the keys of smallops.json, and not their own flags.
import type { AsyncLocalStorage } from "node:async_hooks";
import { nameOptionsBy } from "../../internal/option_name.ts";

/** The options whose key is not their own name in snake case. */
const KEYS: Record<string, string> = {
  username: "service.user",
  groupname: "service.group",
  scope: "service.system",
  manager: "service.manager",
  name: "name",
};

/** The object of smallops.json that the work under way is about. Calls beside it are not affected. */
let section: AsyncLocalStorage<string> | undefined;

/** `stopTimeoutMs` is `stop_timeout`. */
export function keyOf(option: string): string {
  return option.replace(/(Ms|Bytes)$/, "").replace(
    /[A-Z]/g,
    (letter) => `_${letter.toLowerCase()}`,
  );
}

/** `option` is such as `valueColumn`, `the range option` or `header: false`. */
function nameInFile(option: string): string | undefined {
  const parent = section!.getStore();
  const [, name, value] = /^(?:the )?(\w+)(?: option|(: .*))?$/.exec(option) ?? [];
  if (!parent) return undefined;
  if (!name) return option;
  if (name === "scope") return `"${KEYS.scope}": ${option.includes("system")}`;
  return `"${KEYS[name] ?? `${parent}.${keyOf(name)}`}"${value ?? ""}`;
}

/** Runs `work`, in whose messages an option is a key below `parent`, such as `workers.mail`. */
export function namingKeysOf<T>(parent: string, work: () => T): T {
  if (!section) {
    section = new (process.getBuiltinModule("node:async_hooks").AsyncLocalStorage)();
    nameOptionsBy(nameInFile);
  }
  return section.run(parent, work);
}
