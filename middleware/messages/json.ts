import type { StandardSchema } from "../../internal/standard_schema.ts";
import { HttpError } from "../http_error.ts";
import { decodeStrictly, readBytes, requireType, withoutByteOrderMark } from "./body.ts";
import { validate } from "./validate.ts";

const JSON_TYPE = /^application\/(?:[\w.+-]+\+)?json\s*(?:;|$)/i; // application/ld+json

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
 * {@linkcode ValidationError} for one that the schema refuses. Put {@linkcode bodyLimit} before it.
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
): Promise<NoInfer<T>> {
  requireType(request, JSON_TYPE, "application/json");
  return await validate(
    parseJson(decodeStrictly(withoutByteOrderMark(await readBytes(request, undefined)), "body")),
    schema,
  ) as T;
}
