// The zip archive that holds a workbook's XML parts, read through `zip.js`.
import { quoted } from "../../../internal/message.ts";
import { SheetError } from "../../error.ts";
import { damaged, encrypted, fileTooLarge, MAX_UNPACKED_BYTES, MIB } from "./errors.ts";
import { type XmlHandlers, xmlSink } from "./xml.ts";

export interface Archive {
  has(path: string): boolean;
  /** Parses a part to its end, and checks it against its checksum and its declared size. */
  readXml(path: string, handlers: XmlHandlers): Promise<void>;
}

/** A workbook has a few parts for each tab and each picture. */
const MAX_PARTS = 50_000;

/** Part names match in any letter case, and some writers use Windows's separator. */
function keyOf(path: string): string {
  return path.replaceAll("\\", "/").replace(/^\//, "").toLowerCase();
}

/** Reads the archive's directory, and refuses one that is too large before anything is unpacked. */
export async function openArchive(bytes: Uint8Array, signal?: AbortSignal): Promise<Archive> {
  const { ZipReader } = await import("@zip.js/zip.js/lib/zip-core-reader.js");
  const stream = new Blob([bytes as Uint8Array<ArrayBuffer>]).stream();
  const zip = new ZipReader(stream, { useWebWorkers: false, checkCrc32: true, signal });
  const unpackers = new Map<string, (sink: WritableStream) => Promise<unknown>>();

  function explain(cause: unknown, fault: string): unknown {
    signal?.throwIfAborted();
    return cause instanceof SheetError ? cause : damaged(fault, cause);
  }

  try {
    let [parts, unpackedBytes] = [0, 0];
    for await (const entry of zip.getEntriesGenerator({ filenameValidation: "tolerant" })) {
      if (++parts > MAX_PARTS) throw fileTooLarge(`has over ${MAX_PARTS} parts`);
      if (entry.directory) continue;
      if (entry.encrypted) throw encrypted();
      unpackedBytes += entry.uncompressedSize;
      if (unpackedBytes > MAX_UNPACKED_BYTES) {
        throw fileTooLarge(`unpacks to over ${MAX_UNPACKED_BYTES / MIB} MiB`);
      }
      unpackers.set(keyOf(entry.filename), (sink) => entry.getData(sink));
    }
  } catch (cause) {
    throw explain(cause, "its zip archive is cut short or broken");
  }

  return {
    has: (path) => unpackers.has(keyOf(path)),
    async readXml(path, handlers): Promise<void> {
      const unpack = unpackers.get(keyOf(path));
      if (!unpack) throw damaged(`${quoted(path)} is missing`);
      const sink = await xmlSink(handlers);
      try {
        await unpack(sink);
      } catch (cause) {
        throw explain(cause, `${quoted(path)} cannot be read`);
      }
    },
  };
}
