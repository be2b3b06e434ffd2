// What Google's refusals mean, and what the user can do about them.
import { optionName } from "../../internal/option_name.ts";
import { nameOfUrl, rateLimit, TransientFailure } from "../download/failure.ts";
import { SheetError } from "../error.ts";
import { GOOGLE_ORIGIN } from "./url.ts";

/** What a URL is expected to give. A `file` is at any URL that is no sheet's. */
export type ResourceKind = "file" | "export" | "tab-page" | "tab-api" | "upload" | "token";

/** What was asked for, and by whom. */
export interface Resource {
  url: string;
  kind: ResourceKind;
  token?: string;
  /** The address of the service account that asked. */
  account?: string;
}

/** Google takes a signed request from a clock that is less wrong than this. */
const MAX_CLOCK_SKEW_MINUTES = 5;
/** The code in `{"error": "invalid_grant"}`. */
const OAUTH_ERROR = /"error"\s*:\s*"([a-z_]{1,30})"/;
/** The failures of the token's server that are its own, as a code or as a description. */
const OAUTH_OUTAGE =
  /"error(?:_description)?"\s*:\s*"(internal_failure|server_error|temporarily_unavailable)"/;
/** Drive gives these reasons with the status 403. */
const RATE_LIMIT = /"(userRateLimitExceeded|rateLimitExceeded|RATE_LIMIT_EXCEEDED)"/;
const API_IS_OFF = /SERVICE_DISABLED|accessNotConfigured|has not been used in project/;

function shareWith(account: string): string {
  return `in the sheet, choose Share and add ${account} as a Viewer`;
}

function signInAdvice({ url, kind, token, account }: Resource): string {
  if (kind === "file") return "the server wants a sign-in; give a link that is open to anyone";
  if (account) {
    const download = kind === "export" ? ", and let viewers download it" : "";
    return `the sheet is not shared with the service account; ${shareWith(account)}${download}`;
  }
  const share = 'in the sheet, choose Share and set General access to "Anyone with the link"';
  if (new URL(url).origin !== GOOGLE_ORIGIN) {
    return `the sheet is private; ${share} (a key or a token goes to Google alone)`;
  }
  if (token) return `the sheet is private and the token did not open it; renew it or, ${share}`;
  const key = `a service account's key in ${optionName("the credentials option", "--credentials")}`;
  const accessToken = `an access token in ${optionName("the token option", "GSHEET_TOKEN")}`;
  return `the sheet is private; ${share}, or give ${key} or ${accessToken}`;
}

export function signInError(resource: Resource): SheetError {
  return new SheetError("access-denied", signInAdvice(resource), { file: nameOfUrl(resource.url) });
}

function keyRefusal(
  { status, headers }: Response,
  body: string,
  { account }: Resource,
): SheetError {
  const reason = OAUTH_ERROR.exec(body)?.[1] ?? `status ${status}`;
  const skewMinutes = Math.abs(Date.now() - Date.parse(headers.get("date") ?? "")) / 60_000;
  const advice = skewMinutes >= MAX_CLOCK_SKEW_MINUTES
    ? `this machine's clock is ${Math.round(skewMinutes)} minutes off, so set it`
    : "check that the key and the account still exist and are enabled, and this machine's clock";
  const message = `Google refused the key of ${account} (${reason}); ${advice}`;
  return new SheetError("invalid-credentials", message);
}

/** The refusals of Google's APIs that sharing the sheet does not cure. */
function apiRefusal(body: string, { url, kind, account }: Resource): SheetError | undefined {
  const file = nameOfUrl(url);
  const convert = "in the sheet, choose File, Save as Google Sheets";
  if (API_IS_OFF.test(body)) {
    const option = optionName("the gid option", "--gid");
    const [api, otherCure] = kind === "upload"
      ? ["Drive API, which gives an uploaded workbook,", convert]
      : ["Sheets API", `give ${option} the number after gid= in the tab's address`];
    const message = `the Google ${api} is off in the project of ${account}; ` +
      `enable it in the Google Cloud console, or ${otherCure}`;
    return new SheetError("access-denied", message, { file });
  }
  if (!body.includes("FAILED_PRECONDITION")) return undefined;
  const message = `the Sheets API does not list the tabs of an Excel file in Drive; ${convert}`;
  return new SheetError("no-tab-list", message, { file });
}

/** The error for a refusal that means more at Google than its status says. */
export function refusalOf(response: Response, body: string, resource: Resource): Error | undefined {
  const { status } = response;
  const { kind, account } = resource;
  const answer = `the server answered ${status}`;
  if (status === 408 || status === 429 || status >= 500) return undefined;
  if (RATE_LIMIT.test(body)) return rateLimit(response);
  if (kind === "token") {
    const outage = OAUTH_OUTAGE.exec(body)?.[1];
    if (outage) return new TransientFailure(`Google's sign-in is out of order (${outage})`);
    return keyRefusal(response, body, resource);
  }
  const ofApi = (kind === "tab-api" || kind === "upload") && apiRefusal(body, resource);
  if (ofApi) return ofApi;
  if (status === 401 || status === 403) return signInError(resource);
  if ((status === 404 || status === 410) && account) {
    // Drive also says so of a file that the account may not see.
    const message = `${answer}; check the URL and, ${shareWith(account)}`;
    return new SheetError("not-found", message, { file: nameOfUrl(resource.url) });
  }
  if (status === 400 && kind === "export") {
    // Google answers so to a redirect that has expired, and also to a tab that is not there.
    const list = optionName("listSheets()", "--list-sheets");
    const advice = `check the gid and the range (${list} shows the tabs)`;
    return new TransientFailure(answer, { code: "not-found", advice, retryOnce: true });
  }
}
