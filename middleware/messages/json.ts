import type { StandardSchema } from "../../internal/standard_schema.ts";
import { HttpError } from "../http_error.ts";
import {
  decodeStrictly,
  readBytes,
  requireLimit,
  requireType,
  withoutByteOrderMark,
} from "./body.ts";
import { checkJsonLimits } from "./json_limits.ts";
import { validate } from "./validate.ts";

const JSON_TYPE = /^application\/(?:[\w.+-]+\+)?json\s*(?:;|$)/i; // application/ld+json
const MAX_FIELDS = 1_000_000;
/** Fewer, because a schema may report a fault for each, and cannot be told to stop. */
const MAX_CHECKED_FIELDS = 200_000;
const MAX_DEPTH = 128;

/**
 * A JSON response. `init` may be just the status.
 *
 * @example
 * ```ts
 * import { type Handler, json } from "@smallops/kit/middleware";
 *
 * export const create: Handler = () => json({ id: 7 }, 201);
 * ```
 */
export function json(value: unknown, init?: number | ResponseInit): Response {
  return Response.json(value, typeof init === "number" ? { status: init } : init);
}

function parseJson(text: string): unknown {
  if (text === "") throw new HttpError(400, "the body is empty, but must be JSON");
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new HttpError(400, `the body is not valid JSON: ${(cause as Error).message}`, { cause });
  }
}

/**
 * Reads a request's JSON body, and checks it by a Standard Schema if one is given. It throws an
 * {@linkcode HttpError}: 415 for another content type, 400 for a body that is no JSON, and a
 * {@linkcode ValidationError} for one that the schema refuses.
 *
 * Before it parses, it refuses more than `maxBytes` (what {@linkcode bodyLimit} allows, or else
 * 64 MiB), `maxDepth` (128) or `maxFields` (200,000 members and items in all, or 1,000,000 with no
 * schema).
 *
 * @example
 * ```ts
 * import { type Handler, json, readJson } from "@smallops/kit/middleware";
 * import * as z from "zod";
 *
 * const Book = z.object({ title: z.string().min(1), year: z.int() });
 *
 * export const addBook: Handler = async (request) => {
 *   const book = await readJson(request, Book); // { title: string; year: number }
 *   return json({ added: book.title }, 201);
 * };
 * ```
 */
export async function readJson<T = unknown>(
  request: Request,
  schema?: StandardSchema<T>,
  options: { maxBytes?: number; maxFields?: number; maxDepth?: number } = {},
): Promise<NoInfer<T>> {
  const { maxBytes, maxFields = schema ? MAX_CHECKED_FIELDS : MAX_FIELDS, maxDepth = MAX_DEPTH } =
    options;
  requireLimit("maxFields", maxFields);
  requireLimit("maxDepth", maxDepth);
  requireType(request, JSON_TYPE, "application/json");
  const bytes = withoutByteOrderMark(await readBytes(request, maxBytes));
  checkJsonLimits(bytes, maxFields, maxDepth);
  return await validate(parseJson(decodeStrictly(bytes, "body")), schema) as T;
}
