/** The package's version. A test holds it equal to the one in `deno.json`. */
export const VERSION = "0.3.0";

/** The oldest Deno that the programs run on. */
export const MINIMUM_DENO = "2.9";
