// Checking settings against a Standard Schema, with messages that show no value.
import { escapeControls } from "../../internal/message.ts";
import {
  issuePath,
  type SchemaIssue,
  type StandardSchema,
} from "../../internal/standard_schema.ts";

const MAX_ISSUES = 5;
/** Where a library goes on to quote its input: ` but received "x"`, `: Received 5`, ` (was 5)`. */
const QUOTED_INPUT = /(?:[,:]? (?:but )?received| \(was)\b.*/is;
/** A shorter value is no secret, and is likely to occur in a message by chance. */
const MIN_SECRET_LENGTH = 4;

function describe(issue: SchemaIssue, values: Record<string, string>): string {
  const path = issuePath(issue);
  const hasValue = Object.hasOwn(values, path);
  if (issue.path?.length === 1 && !hasValue) return `${path} is missing or empty`;
  let message = issue.message.replace(QUOTED_INPUT, "");
  for (const value of hasValue ? [values[path]!] : Object.values(values)) {
    if (value.length >= MIN_SECRET_LENGTH) message = message.replaceAll(value, "…");
  }
  return path ? `${path}: ${message}` : message;
}

/**
 * Gives the schema's output, or what is wrong. An empty cell counts as no value, so that a default
 * applies, and so that it is not coerced to the number 0.
 */
export async function applySchema(
  schema: StandardSchema,
  values: Record<string, string>,
): Promise<{ value: unknown; fault?: undefined } | { fault: string }> {
  const filled = Object.fromEntries(Object.entries(values).filter(([, value]) => value !== ""));
  const result = await schema["~standard"].validate({ ...filled });
  if (!result.issues) return { value: result.value };
  const faults = result.issues.slice(0, MAX_ISSUES).map((issue) => describe(issue, filled));
  if (result.issues.length > MAX_ISSUES) faults.push(`${result.issues.length - MAX_ISSUES} more`);
  return { fault: escapeControls(`the settings do not fit the schema (${faults.join("; ")})`) };
}
