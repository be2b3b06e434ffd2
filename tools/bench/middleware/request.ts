// The one request that every server is loaded with.
export const ID = "12345";
export const PATH = `/r73/${ID}`;
export const ORIGIN = "https://app.example";
export const CREDENTIALS = { username: "api", password: "secret" };
export const HEADERS: Record<string, string> = {
  origin: ORIGIN,
  authorization: `Basic ${btoa(`${CREDENTIALS.username}:${CREDENTIALS.password}`)}`,
};
