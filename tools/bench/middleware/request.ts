// The one request that every server is loaded with.
export const ID = "42";
export const PATH = `/api/r77/${ID}`;
export const ORIGIN = "https://app.example";
export const CREDENTIALS = { username: "api", password: "secret" };
export const HEADERS: Record<string, string> = {
  origin: ORIGIN,
  authorization: `Basic ${btoa(`${CREDENTIALS.username}:${CREDENTIALS.password}`)}`,
};

export const SIGN_IN_PATH = "/sign-in";
/** What a proxy adds, for the site's stack. */
export const FORWARDED: Record<string, string> = {
  "x-forwarded-for": "203.0.113.7",
  "x-forwarded-proto": "https",
  "x-forwarded-host": "app.example",
};

export const FILE_NAME = "site.css";
export const FILE_TEXT = "a { color: red }".repeat(256); // 4 KB
