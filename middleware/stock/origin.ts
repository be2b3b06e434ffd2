// "https://app.example:8443", "capacitor://localhost"
const ORIGIN = /^[a-z][a-z\d+.-]*:\/\/[^\s/*A-Z]+$/;

/** An origin as browsers write it: `https://app.example:443` is `https://app.example`. */
export function withoutDefaultPort(origin: string): string {
  const port = origin.startsWith("https:") ? ":443" : origin.startsWith("http:") ? ":80" : "";
  return port !== "" && origin.endsWith(port) ? origin.slice(0, -port.length) : origin;
}

/** An origin from the options, as browsers write it. It throws if no browser could send it. */
export function normalizeOrigin(origin: string): string {
  if (!ORIGIN.test(origin)) {
    throw new TypeError(`an origin is scheme://host[:port] in lower case, not "${origin}"`);
  }
  return withoutDefaultPort(origin);
}
