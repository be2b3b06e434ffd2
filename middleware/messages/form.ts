import type { StandardSchema } from "../../internal/standard_schema.ts";
import { HttpError } from "../http_error.ts";
import { readBytes, readText, requireType } from "./body.ts";
import { validate } from "./validate.ts";

// multipart/form-data; boundary=x
const FORM_TYPE = /^(?:application\/x-www-form-urlencoded|multipart\/form-data)\s*(?:;|$)/i;
const ESCAPED_RUN = /(?:%[\da-f]{2})+/gi; // %C3%A9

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

/** `URLSearchParams` alone would turn text in another encoding into U+FFFD without a word. */
function parseUrlEncoded(text: string, what: string): URLSearchParams {
  try {
    for (const [run] of text.matchAll(ESCAPED_RUN)) decodeURIComponent(run);
  } catch (cause) {
    throw new HttpError(400, `the ${what} is not valid UTF-8`, { cause });
  }
  return new URLSearchParams(text);
}

/** Browsers send a file input in which nothing was chosen as an empty file with no name. */
function isUnchosenFile(value: FormDataEntryValue): boolean {
  return typeof value !== "string" && !value.name && value.size === 0;
}

/** Deno's parser would take a body that was cut short, and drop its last field. */
function requireLastBoundary(bytes: ArrayBuffer, type: string): void {
  const boundary = /;\s*boundary="?([^";]+)/i.exec(type)?.[1]; // ; boundary="x"
  const end = new TextDecoder().decode(bytes.slice(-1024));
  if (!end.includes(`--${boundary?.trimEnd()}--`)) throw new SyntaxError("it has no last boundary");
}

async function parseMultipart(
  bytes: ArrayBuffer,
  type: string,
): Promise<[string, FormDataEntryValue][]> {
  try {
    requireLastBoundary(bytes, type);
    const form = await new Response(bytes, { headers: { "content-type": type } }).formData();
    return [...form].filter(([, value]) => !isUnchosenFile(value));
  } catch (cause) {
    throw new HttpError(400, "the body is not valid multipart/form-data", { cause });
  }
}

/**
 * Reads a posted form, with its files, and checks it by a Standard Schema if one is given. A field
 * whose name is repeated, or ends in `[]`, is a list. It throws as {@linkcode readJson} does. The
 * whole body is held in memory, so put {@linkcode bodyLimit} before it.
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
): Promise<NoInfer<T>> {
  const wanted = "application/x-www-form-urlencoded or multipart/form-data";
  const type = requireType(request, FORM_TYPE, wanted);
  const entries = type.toLowerCase().startsWith("multipart/")
    ? await parseMultipart(await readBytes(request), type)
    : parseUrlEncoded(await readText(request), "form");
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
  const query = /^[^?#]*(\?[^#]*)/.exec(request.url)?.[1] ?? ""; // ?q=milk
  return await validate(groupFields(parseUrlEncoded(query, "query")), schema) as T;
}
