import type { StandardSchema } from "../../internal/standard_schema.ts";
import { MIB, readBytes, requireLimit, requireType } from "./body.ts";
import { parseMultipart } from "./multipart.ts";
import { parseUrlEncoded } from "./url_encoded.ts";
import { validate } from "./validate.ts";

// multipart/form-data; boundary=x
const FORM_TYPE = /^(?:application\/x-www-form-urlencoded|multipart\/form-data)\s*(?:;|$)/i;
const MAX_UPLOAD_BYTES = 256 * MIB;
const MAX_FIELDS = 10_000;

/** Fields by name. A name that is repeated, or that ends in `[]`, has a list. */
function groupFields<V>(entries: Iterable<[string, V]>): Record<string, V | V[]> {
  const fields = new Map<string, V | V[]>();
  for (const [sentName, value] of entries) {
    const isList = sentName.endsWith("[]");
    const name = isList ? sentName.slice(0, -2) : sentName;
    const earlier = fields.get(name);
    if (earlier === undefined) fields.set(name, isList ? [value] : value);
    else if (Array.isArray(earlier)) earlier.push(value);
    else fields.set(name, [earlier, value]);
  }
  return Object.fromEntries(fields);
}

/**
 * Reads a posted form, with its files, and checks it by a Standard Schema if one is given. A field
 * whose name is repeated, or ends in `[]`, is a list. It throws as {@linkcode readJson} does.
 *
 * The whole body is held in memory. It may have `maxFields` fields and files (10,000), and
 * `maxBytes`: what {@linkcode bodyLimit} allows, or else 64 MiB, and 256 MiB for an upload.
 *
 * @example
 * ```ts
 * import { type Handler, html, readForm } from "@smallops/kit/middleware";
 * import * as z from "zod";
 *
 * const Upload = z.object({ title: z.string().min(1), photo: z.file().mime("image/png") });
 *
 * export const upload: Handler = async (request) => {
 *   const { title, photo } = await readForm(request, Upload);
 *   return html`<p>${title} has ${photo.size} bytes.</p>`.toResponse();
 * };
 * ```
 */
export async function readForm<T = Record<string, FormDataEntryValue | FormDataEntryValue[]>>(
  request: Request,
  schema?: StandardSchema<T>,
  options: { maxBytes?: number; maxFields?: number } = {},
): Promise<NoInfer<T>> {
  const { maxBytes, maxFields = MAX_FIELDS } = options;
  requireLimit("maxFields", maxFields);
  const wanted = "application/x-www-form-urlencoded or multipart/form-data";
  const type = requireType(request, FORM_TYPE, wanted);
  const entries = type.toLowerCase().startsWith("multipart/")
    ? await parseMultipart(await readBytes(request, maxBytes, MAX_UPLOAD_BYTES), type, maxFields)
    : parseUrlEncoded(await readBytes(request, maxBytes), "form", maxFields);
  return await validate(groupFields<FormDataEntryValue>(entries), schema) as T;
}

/**
 * Reads a URL's query string, as {@linkcode readForm} reads a form.
 *
 * @example
 * ```ts
 * import { type Handler, json, readQuery } from "@smallops/kit/middleware";
 * import * as z from "zod";
 *
 * const Search = z.object({ q: z.string(), page: z.coerce.number().min(1).default(1) });
 *
 * export const search: Handler = async (request) => {
 *   const { q, page } = await readQuery(request, Search); // /search?q=milk&page=2
 *   return json({ q, page });
 * };
 * ```
 */
export async function readQuery<T = Record<string, string | string[]>>(
  request: Request,
  schema?: StandardSchema<T>,
): Promise<NoInfer<T>> {
  const query = /^[^?#]*\?([^#]*)/.exec(request.url)?.[1] ?? ""; // ?q=milk
  const entries = parseUrlEncoded(new TextEncoder().encode(query), "query", MAX_FIELDS);
  return await validate(groupFields(entries), schema) as T;
}
