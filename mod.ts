/**
 * Four small tools for people who run a small web service themselves, and a deploy that joins them.
 * Each is also an export of its own, such as `@smallops/kit/middleware`, which loads faster.
 *
 * ```ts
 * import { middleware } from "@smallops/kit";
 * import { assertEquals } from "@std/assert";
 *
 * assertEquals(await middleware.json({ ok: true }).text(), '{"ok":true}');
 * ```
 *
 * @module
 */
export * as middleware from "./middleware/mod.ts";
export * as gsheet2csv from "./gsheet2csv/mod.ts";
export * as sqlmigrate from "./sqlmigrate/mod.ts";
export * as serviceman from "./serviceman/mod.ts";
export * as deploy from "./deploy/mod.ts";
