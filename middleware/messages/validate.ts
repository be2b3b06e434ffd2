import { issuePath, type StandardSchema } from "../../internal/standard_schema.ts";
import { HttpError } from "../http_error.ts";

// A small body can hold many thousands of faults, and the answer has to stay small too.
const MOST_FIELDS = 100;
const MOST_FIELDS_IN_MESSAGE = 5;
const LONGEST_TEXT = 200;

function shorten(text: string): string {
  return text.length > LONGEST_TEXT ? `${text.slice(0, LONGEST_TEXT).toWellFormed()}…` : text;
}

function summarize(fields: Record<string, string>): string {
  const faults = Object.entries(fields).map(([name, fault]) => name ? `${name}: ${fault}` : fault);
  const shown = faults.slice(0, MOST_FIELDS_IN_MESSAGE).join("; ");
  return faults.length > MOST_FIELDS_IN_MESSAGE ? `${shown}; and more` : shown;
}

/**
 * The 400 for input that a schema refused. Left alone, it answers with `{"error", "fields"}`.
 * Catch it to show a form again, with its messages and with what was typed.
 *
 * @example
 * ```ts
 * import { type Handler, html, readForm, ValidationError } from "@smallops/kit/middleware";
 * import * as z from "zod";
 *
 * export const subscribe: Handler = async (request) => {
 *   try {
 *     const { email } = await readForm(request, z.object({ email: z.email() }));
 *     return html`<p>Welcome, ${email}.</p>`.toResponse();
 *   } catch (error) {
 *     if (!(error instanceof ValidationError)) throw error;
 *     const { values, fields } = error;
 *     return html`<input name="email" value="${values.email}"> ${fields.email}`.toResponse(400);
 *   }
 * };
 * ```
 */
export class ValidationError extends HttpError {
  /** The first fault of each field, by a path such as `tags.0`. The whole input's is under `""`. */
  declare readonly fields: Readonly<Record<string, string>>;
  readonly #input: object;
  #values: Readonly<Record<string, string>> | undefined;

  /** For a check of your own, such as a name that is taken. `input` is what the client sent. */
  constructor(fields: Record<string, string>, input: unknown = {}) {
    super(400, summarize(fields), { fields });
    this.#input = typeof input === "object" ? input ?? {} : {};
  }

  /** Each field that was sent as one text. It is a getter, so that no log shows a password. */
  get values(): Readonly<Record<string, string>> {
    return this.#values ??= Object.fromEntries(
      Object.entries(this.#input).filter(([, value]) => typeof value === "string"),
    );
  }
}

const STACK_OVERFLOW = /^Maximum call stack/;

async function runSchema(
  schema: StandardSchema,
  input: unknown,
): Promise<Awaited<ReturnType<StandardSchema["~standard"]["validate"]>>> {
  try {
    return await schema["~standard"].validate(input);
  } catch (cause) {
    // Zod runs out of stack on a list with some 100,000 faults.
    if (!(cause instanceof RangeError && STACK_OVERFLOW.test(cause.message))) throw cause;
    throw new HttpError(400, "the input has too many faults, or is nested too deep", { cause });
  }
}

/** The schema's output for the input, or the input itself if there is no schema. */
export async function validate(input: unknown, schema?: StandardSchema): Promise<unknown> {
  if (schema === undefined) return input;
  if (typeof schema?.["~standard"]?.validate !== "function") {
    throw new TypeError("a schema must follow Standard Schema, as those of Zod and Valibot do");
  }
  const result = await runSchema(schema, input);
  if (!result.issues) return result.value;

  const fields = new Map<string, string>();
  for (const issue of result.issues) {
    const path = shorten(issuePath(issue));
    if (!fields.has(path)) fields.set(path, shorten(issue.message));
    if (fields.size === MOST_FIELDS) break;
  }
  throw new ValidationError(Object.fromEntries(fields), input);
}
