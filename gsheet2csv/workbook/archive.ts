// The zip archive that holds a workbook's XML parts, read through `zip.js`.
import { quoted } from "../../internal/message.ts";
import { SheetError } from "../error.ts";
import { checkCount, damaged, encrypted, fileTooLarge, MAX_UNPACKED_BYTES, MIB } from "./errors.ts";
import { parseXml, type Shortcut, type XmlHandlers } from "./xml.ts";

export interface Archive {
  has(path: string): boolean;
  /** Parses a part to its end, and checks it against its checksum and its declared size. */
  readXml(path: string, handlers: XmlHandlers, shortcut?: Shortcut): Promise<void>;
}

/** Writes one part's bytes to a stream. */
type Unpacker = (sink: WritableStream) => Promise<unknown>;

/** Larger chunks unpack to buffers that outlive the garbage collector's quick rounds. */
const CHUNK_BYTES = 16 * 1024;

/** Part names match in any letter case, and some writers use Windows's separator. */
function keyOf(path: string): string {
  return path.replaceAll("\\", "/").replace(/^\//, "").toLowerCase();
}

/** A part's bytes, which end only once its checksum has been found right. */
async function* chunksOf(unpack: Unpacker): AsyncGenerator<Uint8Array, void> {
  let pipe: TransformStreamDefaultController;
  const { readable, writable } = new TransformStream({
    start: (controller): void => void (pipe = controller),
  });
  const unpacked = unpack(writable);
  unpacked.catch((error) => pipe.error(error));
  yield* readable;
  await unpacked;
}

/** Reads the archive's directory, and refuses one that is too large before anything is unpacked. */
export async function openArchive(bytes: Uint8Array, signal?: AbortSignal): Promise<Archive> {
  const { configure, Uint8ArrayReader, ZipReader } = await import("@zip.js/zip.js/lib/zip-core.js");
  configure({ chunkSize: CHUNK_BYTES });
  const options = { useWebWorkers: false, checkCrc32: true, signal };
  const zip = new ZipReader(new Uint8ArrayReader(bytes), options);
  const unpackers = new Map<string, Unpacker>();

  function explain(cause: unknown, fault: string): unknown {
    signal?.throwIfAborted();
    return cause instanceof SheetError ? cause : damaged(fault, cause);
  }

  try {
    let [parts, unpackedBytes] = [0, 0];
    for await (const entry of zip.getEntriesGenerator({ filenameValidation: "tolerant" })) {
      checkCount("parts", ++parts);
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
    async readXml(path, handlers, shortcut): Promise<void> {
      const unpack = unpackers.get(keyOf(path));
      if (!unpack) throw damaged(`${quoted(path)} is missing`);
      try {
        await parseXml(chunksOf(unpack), handlers, shortcut);
      } catch (cause) {
        throw explain(cause, `${quoted(path)} cannot be read`);
      }
    },
  };
}
