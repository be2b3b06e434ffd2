// A service account's key, and the signed request that trades it for an access token (RFC 7523).
import { decodeBase64 } from "@std/encoding/base64";
import { encodeBase64Url } from "@std/encoding/base64url";
import { SheetError } from "../error.ts";
import type { ServiceAccountKey } from "../source_options.ts";

/** A key file's own `token_uri` is not used, so that no file can send a sign-in elsewhere. */
export const TOKEN_URL = "https://oauth2.googleapis.com/token";

/** The first is for the list of tabs. The export is a download from Drive. */
const SCOPES = [
  "https://www.googleapis.com/auth/spreadsheets.readonly",
  "https://www.googleapis.com/auth/drive.readonly",
];
const RS256 = { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256" };
const LIFETIME_SECONDS = 3600;
/** `reader@shop.iam.gserviceaccount.com` */
const EMAIL = /^[\w.+-]{1,100}@[\w.-]{1,200}$/;
/** The base64 between `-----BEGIN PRIVATE KEY-----` and its end. */
const PEM_BODY = /-----BEGIN PRIVATE KEY-----([^-]+)-----END PRIVATE KEY-----/;

export interface ServiceAccount {
  email: string;
  privateKey: CryptoKey;
}

/** An error about a key. It never has a `cause`, whose words could quote the key. */
export function keyError(fault: string, file: string | undefined): SheetError {
  const cure = "in the Google Cloud console, open the service account's Keys and add a JSON key";
  return new SheetError("invalid-credentials", `${fault}; ${cure}`, { file });
}

/** Checks a parsed key file, and imports its key. */
export async function toServiceAccount(key: unknown, file?: string): Promise<ServiceAccount> {
  const fields: Partial<ServiceAccountKey> & Record<string, unknown> = Object(key);
  if (fields.installed || fields.web || fields.type === "authorized_user") {
    throw keyError("these are the credentials of an OAuth client, not of a service account", file);
  }
  const { client_email: email, private_key: pem } = fields;
  if (typeof email !== "string" || !EMAIL.test(email) || typeof pem !== "string") {
    throw keyError("the key needs an address in client_email, and a private_key", file);
  }
  try {
    // A key that went through an environment variable often has `\n` for its line breaks.
    const bytes = decodeBase64(PEM_BODY.exec(pem)![1]!.replace(/\\[rn]|\s/g, ""));
    const privateKey = await crypto.subtle.importKey("pkcs8", bytes, RS256, false, ["sign"]);
    return { email, privateKey };
  } catch {
    throw keyError("the key's private_key is damaged, or is no RSA key in PKCS #8 form", file);
  }
}

/** The form to post to `TOKEN_URL`. It holds a signature, and never the key. */
export async function tokenRequestForm(account: ServiceAccount): Promise<URLSearchParams> {
  const iat = Math.floor(Date.now() / 1000);
  const exp = iat + LIFETIME_SECONDS;
  const claims = { iss: account.email, scope: SCOPES.join(" "), aud: TOKEN_URL, exp, iat };
  const unsigned = [{ alg: "RS256" }, claims]
    .map((part) => encodeBase64Url(JSON.stringify(part)))
    .join(".");
  const bytes = new TextEncoder().encode(unsigned);
  const signature = await crypto.subtle.sign(RS256, account.privateKey, bytes);
  return new URLSearchParams({
    grant_type: "urn:ietf:params:oauth:grant-type:jwt-bearer",
    assertion: `${unsigned}.${encodeBase64Url(signature)}`,
  });
}
