/**
 * A schema of Zod, Valibot, ArkType or any other library that follows Standard Schema.
 *
 * @internal
 */
export interface StandardSchema<Output = unknown> {
  /** The one property that the standard defines. */
  readonly "~standard": {
    readonly validate: (value: unknown) => SchemaResult<Output> | Promise<SchemaResult<Output>>;
    readonly types?: { readonly output: Output } | undefined;
  };
}

/**
 * The checked value, or what is wrong with it.
 *
 * @internal
 */
export type SchemaResult<Output> =
  | { readonly value: Output; readonly issues?: undefined }
  | { readonly issues: readonly SchemaIssue[] };

/**
 * One fault that a schema found.
 *
 * @internal
 */
export interface SchemaIssue {
  /** The schema library's own words, which may quote the value. */
  readonly message: string;
  /** The keys that lead to the value at fault. */
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined;
}

/** An issue's place, as `tags.0`. It is empty if the whole value is at fault. */
export function issuePath({ path = [] }: SchemaIssue): string {
  return path.map((part) => String(typeof part === "object" ? part.key : part)).join(".");
}
