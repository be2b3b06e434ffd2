// The entry of the bundled zip reader.
export { configure, Uint8ArrayReader, ZipReader } from "@zip.js/zip.js/lib/zip-core.js";
