// Settings come from flags, then from exported variables, then from the sheet in CONFIG_SHEET.
import { readSettings } from "@smallops/kit/gsheet2csv";
import * as v from "valibot";
import { type Account, createAccount, PASSWORD_SETTINGS } from "./account.ts";
import { withoutOptionAdvice } from "./sheet_advice.ts";

export interface Config {
  host: string;
  port: number;
  dataDir: string;
  account: Account;
}

type Settings = Map<string, string>;

const DEFAULTS = {
  HOST: "127.0.0.1",
  PORT: "8080",
  DATA_DIR: "data",
  BASIC_AUTH_USERNAME: "admin",
};
const NAMES = [
  ...Object.keys(DEFAULTS),
  ...PASSWORD_SETTINGS,
  "BASIC_AUTH_PBKDF256_SALT",
  "BASIC_AUTH_PBKDF256_ITERATIONS",
];
/** A header or a title is just a row that is no setting. */
const SHEET_LAYOUT = { header: false, keyColumn: 1, valueColumn: 2 };
const PORT_RULE = "PORT must be a number from 0 to 65535";

const aboutSheet = (message: string): string => `CONFIG_SHEET: ${withoutOptionAdvice(message)}`;
const isPort = (text: string): boolean => /^\d+$/.test(text) && Number(text) <= 65535;

function exportedSettings(): Settings {
  const pairs = NAMES.map((name) => [name, Deno.env.get(name) ?? ""] as const);
  return new Map(pairs.filter(([, value]) => value !== ""));
}

/** Those in `over` win. So does their password, in whichever way the others give theirs. */
function merge(under: Settings, over: Settings): Settings {
  const hasPassword = PASSWORD_SETTINGS.some((name) => over.has(name));
  const kept = [...under].filter(([name]) => !(hasPassword && PASSWORD_SETTINGS.includes(name)));
  return new Map([...kept, ...over]);
}

/** A sheet that is wrong or out of reach gives way to its last good copy. */
async function sheetSettings(source: string, local: Settings): Promise<Settings> {
  const onNotice = (message: string): void => console.error(aboutSheet(message));
  const schema = v.pipe(
    v.record(v.pipe(v.string(), v.toUpperCase()), v.string()),
    v.transform((sheet): Settings => new Map(Object.entries(sheet))),
    v.check(
      (sheet) => NAMES.some((name) => sheet.has(name)),
      "CONFIG_SHEET has no setting: it needs keys, such as PORT, in its first column",
    ),
    v.check((sheet) => local.has("PORT") || isPort(sheet.get("PORT") ?? "0"), PORT_RULE),
  );
  const cacheFile = `${local.get("DATA_DIR") ?? DEFAULTS.DATA_DIR}/settings.json`;
  const options = { ...SHEET_LAYOUT, schema, cacheFile, onNotice };
  const sheet = await readSettings(source, options).catch((cause) => {
    throw new Error(aboutSheet(cause.message), { cause });
  });
  // Once the settings have begun, a row that is none is most likely a typing error.
  const keys = [...sheet.keys()];
  for (const key of keys.slice(keys.findIndex((key) => NAMES.includes(key)))) {
    if (!NAMES.includes(key)) onNotice(`skipped the unknown key ${JSON.stringify(key)}`);
  }
  return sheet;
}

export async function loadConfig(fromFlags: Settings): Promise<Config> {
  const local = merge(exportedSettings(), fromFlags);
  const source = Deno.env.get("CONFIG_SHEET");
  const chosen = source ? merge(await sheetSettings(source, local), local) : local;
  const settings = merge(new Map(Object.entries(DEFAULTS)), chosen);

  const port = settings.get("PORT")!;
  if (!isPort(port)) throw new Error(`${PORT_RULE}, not ${JSON.stringify(port)}`);
  return {
    host: settings.get("HOST")!,
    port: Number(port),
    dataDir: settings.get("DATA_DIR")!,
    account: await createAccount(settings),
  };
}
