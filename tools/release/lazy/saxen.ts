// The entry of the bundled XML parser.
export * from "saxen";
