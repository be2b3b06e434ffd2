// The system's Chromium, for tests of pages that they serve on loopback.
import { type Browser, chromium } from "playwright-core";
import { findProgram } from "../system_packages.ts";

/**
 * A name for 127.0.0.1. Browsers trust loopback as they trust HTTPS; under this name, a page is on
 * plain HTTP, and its requests have no `Sec-Fetch-Site`.
 */
export const PLAIN_HOST = "site.test";

/** Starts Chromium, which can reach nothing but loopback. End it with `await using`. */
export function startBrowser({ backForwardCache = false } = {}): Promise<Browser> {
  return chromium.launch({
    // Playwright turns that cache off, as it cannot follow a page that comes back from it.
    ignoreDefaultArgs: backForwardCache ? ["--disable-back-forward-cache"] : [],
    executablePath: findProgram("chromium"),
    args: [
      `--host-resolver-rules=MAP ${PLAIN_HOST} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1`,
      "--no-proxy-server",
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
    ],
  });
}
