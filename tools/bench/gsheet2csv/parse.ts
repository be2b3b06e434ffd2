// deno-lint-ignore-file no-import-prefix
// `parse.ts READER FILE`: parses a file into arrays of strings, and prints how many rows it had.

/** Streams a file's text the way that suits the peers best: plain reads of 64 KiB. */
function* readText(path: string): Generator<string> {
  using file = Deno.openSync(path);
  const buffer = new Uint8Array(64 * 1024);
  const decoder = new TextDecoder();
  for (let length; (length = file.readSync(buffer)) !== null;) {
    yield decoder.decode(buffer.subarray(0, length), { stream: true });
  }
}

const READERS: Record<string, (path: string) => Promise<number>> = {
  async "iterateRecords"(path): Promise<number> {
    const { iterateRecords } = await import("../../../gsheet2csv/mod.ts");
    let rows = 0;
    for await (const _ of iterateRecords(path)) rows++;
    return rows;
  },

  async "readRecords"(path): Promise<number> {
    const { readRecords } = await import("../../../gsheet2csv/mod.ts");
    return (await readRecords(path)).length;
  },

  async "udsv-stream"(path): Promise<number> {
    const { inferSchema, initParser } = await import("npm:udsv@0.7.3");
    let rows = 1; // uDSV keeps the header to itself.
    let parser: ReturnType<typeof initParser> | undefined;
    const count = (): void => void rows++;
    for (const text of readText(path)) {
      parser ??= initParser(inferSchema(text));
      parser.chunk<string[]>(text, parser.stringArrs, count);
    }
    parser!.end();
    return rows;
  },

  async "udsv-whole"(path): Promise<number> {
    const { inferSchema, initParser } = await import("npm:udsv@0.7.3");
    const text = Deno.readTextFileSync(path);
    return initParser(inferSchema(text)).stringArrs(text).length + 1;
  },

  async "papa-stream"(path): Promise<number> {
    const { default: papa } = await import("npm:papaparse@5.7.2");
    const { Readable } = await import("node:stream");
    let rows = 0;
    await new Promise((complete) =>
      papa.parse(Readable.from(readText(path)), {
        delimiter: ",",
        chunk: ({ data }: { data: string[][] }) => rows += data.length,
        complete,
      })
    );
    return rows;
  },

  async "papa-whole"(path): Promise<number> {
    const { default: papa } = await import("npm:papaparse@5.7.2");
    // Papa Parse counts an empty row after the last line break.
    return papa.parse(Deno.readTextFileSync(path), { delimiter: "," }).data.length - 1;
  },
};

const [reader, path] = Deno.args;
console.log(String(await READERS[reader!]!(path!)));
