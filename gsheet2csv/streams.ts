import type { FormatOptions, ParseOptions } from "./options.ts";
import { recordFormatter } from "./output/csv_record.ts";
import { iterateRecords } from "./read.ts";

/**
 * Turns bytes or text into records, for `pipeThrough`. It gives what {@linkcode readRecords} gives.
 *
 * @example
 * ```ts
 * import { RecordParseStream } from "@smallops/kit/gsheet2csv";
 *
 * const upload = new Response("item,price\r\nnail,2\r\n");
 * for await (const record of upload.body!.pipeThrough(new RecordParseStream())) {
 *   console.log(record); // ["item", "price"], and then ["nail", "2"]
 * }
 * ```
 */
export class RecordParseStream implements TransformStream<Uint8Array | string, string[]> {
  /** Takes the CSV, cut anywhere. */
  readonly writable: WritableStream<Uint8Array | string>;
  /** Gives the records. */
  readonly readable: ReadableStream<string[]>;

  /** Any error, a bad option's included, comes through `readable`. */
  constructor(options: ParseOptions = {}) {
    let input: TransformStreamDefaultController;
    const { readable, writable } = new TransformStream({
      start: (controller): void => void (input = controller),
    });
    const records = iterateRecords(readable, options);
    this.writable = writable;
    // However reading ends, failing the input tells the writer to stop, even a stalled one.
    this.readable = new ReadableStream({
      async pull(output): Promise<void> {
        try {
          const { done, value } = await records.next();
          if (done) output.close();
          else output.enqueue(value);
        } catch (error) {
          input.error(error);
          throw error;
        }
      },
      cancel: (reason): void => input.error(reason),
    }, { highWaterMark: 0 });
  }
}

/**
 * Turns records into text, for `pipeThrough`. It gives what {@linkcode formatRecords} gives.
 *
 * @example
 * ```ts
 * import { RecordFormatStream } from "@smallops/kit/gsheet2csv";
 *
 * const body = ReadableStream.from([["item", "price"], ["nail", "2"]])
 *   .pipeThrough(new RecordFormatStream({ escapeFormulas: true }))
 *   .pipeThrough(new TextEncoderStream());
 * const download = new Response(body, { headers: { "content-type": "text/csv" } });
 * console.log(await download.text());
 * ```
 */
export class RecordFormatStream implements TransformStream<readonly string[], string> {
  /** Takes the records. */
  readonly writable: WritableStream<readonly string[]>;
  /** Gives the text of each. */
  readonly readable: ReadableStream<string>;

  /** Throws a {@linkcode SheetError} for a bad option. */
  constructor(options: FormatOptions = {}) {
    const formatRecord = recordFormatter(options);
    // Extending this class would make Deno load its streams at every import of the module.
    const { readable, writable } = new TransformStream<readonly string[], string>({
      transform: (record, output): void => output.enqueue(formatRecord(record)),
    });
    this.writable = writable;
    this.readable = readable;
  }
}
