// The entry of the bundled zip reader.
export * from "@zip.js/zip.js/lib/zip-core-reader.js";
