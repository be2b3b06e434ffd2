// The entry of the bundled number formatter.
export * from "numfmt";
