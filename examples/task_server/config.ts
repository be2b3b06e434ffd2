// Settings come from exported variables, then from the sheet that CONFIG_SHEET names.
import { readRecords } from "@smallops/kit/gsheet2csv";
import { type Credentials, credentialsFromEnv } from "@smallops/kit/middleware";

export interface Config {
  host: string;
  port: number;
  dataDir: string;
  credentials: Credentials;
  /** Set only if the user chose no password. */
  randomPassword?: string;
}

const PASSWORD = "BASIC_AUTH_PASSWORD";
const DERIVED_KEY = "BASIC_AUTH_PBKDF256_DERIVED_KEY";
const DEFAULTS = {
  HOST: "127.0.0.1",
  PORT: "8080",
  DATA_DIR: "data",
  BASIC_AUTH_USERNAME: "admin",
};
const NAMES = [
  ...Object.keys(DEFAULTS),
  PASSWORD,
  DERIVED_KEY,
  "BASIC_AUTH_PBKDF256_SALT",
  "BASIC_AUTH_PBKDF256_ITERATIONS",
];

/** The settings among a sheet's key and value rows. A header, a title or other rows are skipped. */
async function readSheet(source: string): Promise<Map<string, string>> {
  const onNotice = (message: string): void => console.error(`CONFIG_SHEET: ${message}`);
  const settings = new Map<string, string>();
  for (const [key = "", value = ""] of await readRecords(source, { onNotice })) {
    const name = key.trim().toUpperCase();
    if (NAMES.includes(name)) settings.set(name, value.trim());
    // Once the settings have begun, a row that is none is most likely a typing error.
    else if (name !== "" && settings.size > 0) onNotice(`skipped the unknown key ${key.trim()}`);
  }
  if (settings.size === 0) {
    throw new Error(
      "CONFIG_SHEET has no setting: it needs keys, such as PORT, in its first column",
    );
  }
  return settings;
}

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65535) return Number(text);
  throw new Error(`PORT must be a number from 0 to 65535, not ${JSON.stringify(text)}`);
}

export async function loadConfig(): Promise<Config> {
  const source = Deno.env.get("CONFIG_SHEET");
  const sheet = source ? await readSheet(source) : new Map<string, string>();
  // A derived key outranks a password, but a sheet's must not outrank an exported one.
  if (Deno.env.get(PASSWORD)) sheet.delete(DERIVED_KEY);

  const settings = new Map(Object.entries(DEFAULTS));
  for (const name of NAMES) {
    const value = Deno.env.get(name) || sheet.get(name);
    if (value) settings.set(name, value);
  }
  const hasSecret = settings.has(PASSWORD) || settings.has(DERIVED_KEY);
  const randomPassword = hasSecret ? undefined : crypto.getRandomValues(new Uint8Array(16)).toHex();
  if (randomPassword) settings.set(PASSWORD, randomPassword);

  return {
    host: settings.get("HOST")!,
    port: parsePort(settings.get("PORT")!),
    dataDir: settings.get("DATA_DIR")!,
    credentials: credentialsFromEnv(settings),
    randomPassword,
  };
}
