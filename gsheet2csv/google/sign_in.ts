// From the `credentials` option to an access token.
import { decodeText } from "../../internal/decode_text.ts";
import { optionName } from "../../internal/option_name.ts";
import { SheetError } from "../error.ts";
import {
  keyError,
  type ServiceAccount,
  TOKEN_URL,
  tokenRequestForm,
  toServiceAccount,
} from "./service_account.ts";
import type { DownloadOptions } from "../source_options.ts";
import { readAtMost } from "../bytes/chunks.ts";
import { downloadJson } from "../download/download.ts";
import { pathOf, readFile } from "../bytes/file.ts";
import { type Access, requestFor } from "./requests.ts";

type Credentials = NonNullable<DownloadOptions["credentials"]>;

/** A real key file has under 3,000. */
const MAX_KEY_BYTES = 64 * 1024;
/** `/etc/shop/key.json`. Other text that names no file may be a secret in the wrong place. */
const KEY_PATH = /^[^"\n]{1,250}\.json$/i;

function parseKey(read: () => string, file?: string): Promise<ServiceAccount> {
  let key: unknown;
  try {
    key = JSON.parse(read());
  } catch {
    throw keyError("the key is not valid JSON", file);
  }
  return toServiceAccount(key, file);
}

async function readKeyFile(path: string, signal?: AbortSignal): Promise<Uint8Array> {
  try {
    return await readAtMost(readFile(path, signal), MAX_KEY_BYTES);
  } catch (error) {
    signal?.throwIfAborted();
    if (!KEY_PATH.test(path)) {
      const name = optionName("the credentials option", "--credentials or GSHEET_CREDENTIALS");
      const message = `cannot read the key file; give ${name} its path, or the JSON that it holds`;
      throw new SheetError("invalid-credentials", message);
    }
    if (!(error instanceof SheetError)) throw error;
    throw new SheetError("invalid-credentials", `the key file ${error.message}`, { cause: error });
  }
}

async function loadAccount(key: Credentials, signal?: AbortSignal): Promise<ServiceAccount> {
  if (typeof key !== "string" && !(key instanceof URL)) return await toServiceAccount(key);
  if (typeof key === "string" && key.trimStart().startsWith("{")) {
    return await parseKey(() => key.trim());
  }
  const path = await pathOf(key);
  const bytes = await readKeyFile(path, signal);
  return await parseKey(() => decodeText(bytes, path), path);
}

/** Signs in as a service account, and gives the options for requests in its name. */
export async function signIn(key: Credentials, options: DownloadOptions): Promise<Access> {
  const account = await loadAccount(key, options.signal);
  const signedOut = { ...options, credentials: undefined, account: account.email };
  const form = await tokenRequestForm(account);
  const answer = await downloadJson(
    { ...requestFor("token", TOKEN_URL, signedOut), form },
    options,
  );
  const token: unknown = Object(answer).access_token;
  if (typeof token === "string" && token) return { ...signedOut, token };
  const message = "the answer holds no access token; check for a proxy in the way";
  throw new SheetError("download-failed", message, { file: TOKEN_URL });
}
