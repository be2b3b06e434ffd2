// smallops.json: its keys, and what they have to hold.
import { decodeText } from "../../internal/decode_text.ts";
import { isObject } from "../../internal/is_object.ts";
import { reasonOf } from "../../internal/message.ts";
import {
  checkKeys,
  COUNT,
  invalid,
  isText,
  type JsonObject,
  OBJECT,
  PROJECT_FILE,
  type Rule,
  SWITCH,
  TEXT,
  textMatching,
} from "./json_keys.ts";
import { checkProcesses, NAME, type ProcessKeys, type ServiceKeys } from "./processes.ts";

/** The file as it was written. A release keeps it in this form. */
export interface Project {
  name: string;
  host?: string;
  root?: string;
  build?: string;
  settings?: string | { source: string } & JsonObject;
  refresh?: string;
  sqlite?: string;
  migrations?: string | { run: string };
  check?: string;
  backups?: false | { schedule?: string; keep?: number };
  service?: ServiceKeys;
  web?: ProcessKeys;
  workers?: Record<string, ProcessKeys>;
  jobs?: Record<string, ProcessKeys>;
}

/** Where a site is. */
export type Address = Pick<Project, "name" | "host" | "root">;

const MAX_BYTES = 1024 * 1024;

const COMMAND: Rule = ["a shell command", isText];
const CRON: Rule = ['a cron time, such as "0 3 * * *"', isText];
const COLUMN: Rule = ["a column's name or number", (value) => isText(value) || COUNT[1](value)];
const isInsideCommit = textMatching(/^(?!\/|(.*\/)?\.\.(\/|$))[^\0]+$/);

const KEYS: Record<keyof Project, Rule> = {
  name: ["a word of up to 40 letters, digits, - and _", textMatching(NAME)],
  host: ['an ssh destination, such as "me@example.com"', textMatching(/^(?!-)[^\s\p{Cc}]+$/u)],
  root: ["a folder's path", textMatching(/^\P{Cc}+$/u)],
  build: COMMAND,
  settings: ["a URL, a path or an object", (value) => isText(value) || isObject(value)],
  refresh: CRON,
  sqlite: ["a file's name, with no folder", textMatching(/^(?!\.)[^/\p{Cc}]+$/u)],
  migrations: [
    'a folder of the commit, or {"run": COMMAND}',
    (value) => isInsideCommit(value) || isObject(value),
  ],
  check: COMMAND,
  backups: ["an object, or false", (value) => value === false || isObject(value)],
  service: OBJECT,
  web: OBJECT,
  workers: OBJECT,
  jobs: OBJECT,
};

/** The options of `readSettings`, in snake case. */
const SETTINGS_KEYS: Record<string, Rule> = {
  source: ["a URL or a path", isText],
  sheet: TEXT,
  gid: TEXT,
  range: TEXT,
  credentials: ["the path of a key file", textMatching(/^[^{\0]+$/)],
  delimiter: TEXT,
  encoding: TEXT,
  header: SWITCH,
  header_row: COUNT,
  key_column: COLUMN,
  value_column: COLUMN,
  default_column: COLUMN,
  comment_column: COLUMN,
  require: ["a list of names", (value) => Array.isArray(value) && value.every(isText)],
  allow_empty: SWITCH,
  allow_errors: SWITCH,
  unformatted: SWITCH,
  timeout: COUNT,
  retries: ["a whole number", (value) => value === 0 || COUNT[1](value)],
};

const SYNONYMS = { database: "sqlite", server: "host", cron: "jobs", env: "service.envs" };

/** Reads the file, and checks only its top keys: a slip further down must not bar a rollback. */
export function parseAddress(bytes: Uint8Array): Address {
  if (bytes.length > MAX_BYTES) invalid("it is over 1 MiB");
  let json: unknown;
  try {
    json = JSON.parse(decodeText(bytes, PROJECT_FILE));
  } catch (error) {
    // V8 may quote the text around the fault.
    const reason = reasonOf(error).replace(/, (\.\.\.)?".*/s, "");
    invalid(`it is not JSON, which has no comments and no comma before } or ]: ${reason}`);
  }
  if (!isObject(json)) invalid('it must hold one object, such as {"name": "club", "web": {…}}');
  checkKeys("", json, KEYS, { required: ["name"], synonyms: SYNONYMS });
  return json as Address;
}

export async function parseProject(bytes: Uint8Array): Promise<Project> {
  const project = parseAddress(bytes) as Project;
  const { settings, refresh, migrations, backups, check, web } = project;
  if (isObject(settings)) checkKeys("settings", settings, SETTINGS_KEYS, { required: ["source"] });
  if (isObject(migrations)) {
    checkKeys("migrations", migrations, { run: COMMAND }, { required: ["run"] });
  }
  if (backups) checkKeys("backups", backups, { schedule: CRON, keep: COUNT });
  if (refresh && !settings) invalid('"refresh" reads the settings again, so it needs "settings"');
  if (check && !web) invalid('"check" tests the web process, so it needs "web"');
  await checkProcesses(project);
  return project;
}
