// The entry of the bundled multipart parser.
export * from "@remix-run/multipart-parser";
