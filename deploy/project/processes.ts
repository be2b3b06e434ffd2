// The processes of smallops.json. Beside a few of their own, they take the keys of serviceman's config.
import { isObject } from "../../internal/is_object.ts";
import { reasonOf } from "../../internal/message.ts";
import { didYouMean } from "../../internal/nearest.ts";
import { type ManagerName, readServiceConfig } from "../../serviceman/mod.ts";
import {
  checkKeys,
  COUNT,
  invalid,
  isText,
  type JsonObject,
  pathOf,
  type Rule,
  textMatching,
} from "./json_keys.ts";

export interface ServiceKeys extends JsonObject {
  manager?: ManagerName;
  system?: boolean;
  user?: string;
  group?: string;
  envs?: Record<string, string>;
}

export interface ProcessKeys extends JsonObject {
  run: string;
  pages?: string[];
  /** The seconds that it has to become healthy, or to stay up. */
  watch?: number;
}

interface ProcessSections {
  service?: ServiceKeys;
  web?: ProcessKeys;
  workers?: Record<string, ProcessKeys>;
  jobs?: Record<string, ProcessKeys>;
}

export interface ProcessEntry {
  name: string;
  kind: "web" | "worker" | "job";
  /** Its place in the file, such as `workers.mail`. */
  section: string;
  keys: ProcessKeys;
}

export const NAME = /^[A-Za-z0-9][\w-]{0,39}$/;

/** The variables that lead to the data, which a rehearsal has to be able to point elsewhere. */
const DATA_VARIABLES: readonly string[] = ["DATA_DIR", "SQLITE_PATH", "DATABASE_URL"];

const isPage = textMatching(/^\/[^\s\p{Cc}]*$/u);
const PROCESS_RULES: Record<string, Rule> = { run: ["a shell line", isText], watch: COUNT };
const OWN_RULES: Record<ProcessEntry["kind"] | "service", Record<string, Rule>> = {
  service: {
    manager: [
      "systemd, openrc, launchd or supervisor",
      textMatching(/^(systemd|openrc|launchd|supervisor)$/),
    ],
  },
  web: {
    ...PROCESS_RULES,
    pages: [
      'a list of paths, such as ["/"]',
      (value) => Array.isArray(value) && value.every(isPage),
    ],
  },
  worker: PROCESS_RULES,
  job: { ...PROCESS_RULES, schedule: ['a cron time, such as "0 3 * * *"', isText] },
};

/** serviceman's keys that a deploy sets itself, with what to use in their place. */
const TAKEN_KEYS: [keys: string[], cure: string][] = [
  [["exec", "interpreter", "argv", "command"], 'use "run"'],
  [["workdir"], 'a process starts in its release, so begin "run" with cd'],
  [["env_files", "env_format"], 'use "settings", "envs" or smallops secrets'],
  [["name", "reverse_dns", "clean_env", "serviceman"], "a deploy sets that itself"],
  [["schedule"], 'only a process in "jobs" has one'],
];
const SITE_WIDE_KEYS = ["system", "user", "group", "manager"];

export function processesOf({ web, workers = {}, jobs = {} }: ProcessSections): ProcessEntry[] {
  const entries = (kind: "worker" | "job", all: Record<string, ProcessKeys>): ProcessEntry[] =>
    Object.entries(all).map(([name, keys]) => ({ name, kind, section: `${kind}s.${name}`, keys }));
  return [
    ...web ? [{ name: "web", kind: "web", section: "web", keys: web } as const] : [],
    ...entries("worker", workers),
    ...entries("job", jobs),
  ];
}

/** Has serviceman judge one key of its config. */
async function checkServiceKey(
  section: string,
  [key, value]: [string, unknown],
  ownKeys: string[],
): Promise<void> {
  const path = pathOf(section, key);
  const cure = TAKEN_KEYS.find(([keys]) => keys.includes(key))?.[1];
  if (cure) invalid(`${path} cannot be set; ${cure}`);
  if (key !== key.toLowerCase()) invalid(`unknown key ${path}; keys are in lower case, with _`);
  if (section !== "service" && SITE_WIDE_KEYS.includes(key)) {
    invalid(`${path} holds for the whole site; move it to "service"`);
  }
  let unknown: string | undefined;
  await readServiceConfig({ exec: "/bin/sh", [key]: value }, { onNotice: (text) => unknown = text })
    .catch((error) => invalid(reasonOf(error).replace(`"${key}"`, path)));
  if (unknown) {
    const hint = didYouMean(key, ownKeys) || /; did you mean.*/.exec(unknown)?.[0];
    invalid(`unknown key ${path}${hint ?? ""}`);
  }
  const taken = key === "envs" && DATA_VARIABLES.find((name) => name in Object(value));
  if (taken) {
    invalid(`${path} cannot set ${taken}; name the database with "sqlite", or among the secrets`);
  }
}

async function checkSection(
  section: string,
  keys: JsonObject,
  rules: Record<string, Rule>,
): Promise<void> {
  const isOwn = ([key]: [string, unknown]): boolean => Object.hasOwn(rules, key);
  for (const entry of Object.entries(keys)) {
    if (!isOwn(entry)) await checkServiceKey(section, entry, Object.keys(rules));
  }
  const required = ["run", "schedule"].filter((key) => key in rules);
  checkKeys(section, Object.fromEntries(Object.entries(keys).filter(isOwn)), rules, { required });
}

export async function checkProcesses(project: ProcessSections): Promise<void> {
  const processes = processesOf(project);
  if (processes.length === 0) invalid('there is no process; add "web": {"run": COMMAND}');
  await checkSection("service", project.service ?? {}, OWN_RULES.service);
  const taken = new Set<string>();
  for (const { name, kind, section, keys } of processes) {
    const path = pathOf("", section);
    if (!NAME.test(name)) invalid(`${path} needs a name of up to 40 letters, digits, - and _`);
    if (taken.has(name.toLowerCase())) invalid(`${path} has the name of another process`);
    taken.add(name.toLowerCase());
    if (!isObject(keys)) invalid(`${path} must be an object, such as {"run": COMMAND}`);
    await checkSection(section, keys, OWN_RULES[kind]);
  }
}
