// Streams XML to handlers, through `saxen`.
import { sniffEncoding } from "../../../internal/decode_text.ts";
import { MIB } from "./errors.ts";

/** Gives an attribute of the element that has just opened. */
export type AttributeGetter = (name: string) => string | undefined;

/** Elements and attributes go by their local names, since writers choose their own prefixes. */
export interface XmlHandlers {
  open?(name: string, attribute: AttributeGetter): void;
  text?(text: string): void;
  close?(name: string): void;
}

/** What is used of `saxen`, which has no types of its own. It throws at malformed XML. */
interface SaxParser {
  on(event: "openTag", handler: (name: string, all: () => Record<string, string>) => void): void;
  on(event: "closeTag" | "text" | "cdata", handler: (nameOrText: string) => void): void;
  write(xml: string): void;
  end(): void;
}

const SLICE_BYTES = 64 * 1024;
/** The most between two tags. The parser reads an unfinished text again with each slice. */
const MAX_TOKEN_BYTES = 8 * MIB;
/** Workbooks nest about ten deep. */
const MAX_DEPTH = 200;
/** `&amp;`, `&#233;` or `&#x1F600;` */
const ENTITY = /&(?:#(\d+)|#x([\da-fA-F]+)|(amp|lt|gt|quot|apos));/g;
const NAMED_ENTITIES: Record<string, string> = { amp: "&", lt: "<", gt: ">", quot: '"', apos: "'" };

/** The decoder of `saxen` garbles characters past U+FFFF, such as emoji. */
function decodeEntities(text: string): string {
  if (!text.includes("&")) return text;
  return text.replace(
    ENTITY,
    (_, decimal, hex, name) =>
      NAMED_ENTITIES[name] ?? String.fromCodePoint(decimal ? Number(decimal) : parseInt(hex, 16)),
  );
}

function localName(name: string): string {
  return name.slice(name.indexOf(":") + 1);
}

function findAttribute(attributes: Record<string, string>, name: string): string | undefined {
  if (attributes[name] !== undefined) return decodeEntities(attributes[name]);
  for (const key in attributes) {
    if (localName(key) === name) return decodeEntities(attributes[key]!);
  }
  return undefined;
}

/** Whether an attribute of XML's boolean type is set. */
export function isTrue(value: string | undefined): boolean {
  return value === "1" || value === "true";
}

/** A stream that parses the XML that is written to it. It fails if that is malformed or cut. */
export async function xmlSink(handlers: XmlHandlers): Promise<WritableStream<Uint8Array>> {
  const parser: SaxParser = new (await import("saxen")).Parser();
  let decoder: TextDecoder | undefined;
  let unparsed = "";
  let bytesSinceTag = 0;
  let depth = 0;
  let attributes: () => Record<string, string>;
  const attribute: AttributeGetter = (name) => findAttribute(attributes(), name);

  parser.on("openTag", (name, all) => {
    if (++depth > MAX_DEPTH) throw new SyntaxError("elements nest too deep");
    bytesSinceTag = 0;
    attributes = all;
    handlers.open?.(localName(name), attribute);
  });
  parser.on("closeTag", (name) => {
    depth--;
    handlers.close?.(localName(name));
  });
  parser.on("text", (text) => handlers.text?.(decodeEntities(text)));
  parser.on("cdata", (text) => handlers.text?.(text));

  function parse(slice: Uint8Array): void {
    bytesSinceTag += slice.length;
    if (bytesSinceTag > MAX_TOKEN_BYTES) throw new SyntaxError("a text or a tag does not end");
    decoder ??= new TextDecoder(sniffEncoding(slice)?.encoding, { fatal: true });
    const xml = decoder.decode(slice, { stream: true });
    // Only whole tags go in: `saxen` would end a cut one at a `>` inside an attribute's value.
    const lastTag = xml.lastIndexOf("<");
    if (lastTag === -1) return void (unparsed += xml);
    parser.write(unparsed + xml.slice(0, lastTag));
    unparsed = xml.slice(lastTag);
  }

  return new WritableStream({
    write(bytes): void {
      for (let at = 0; at < bytes.length; at += SLICE_BYTES) {
        parse(bytes.subarray(at, at + SLICE_BYTES));
      }
    },
    close(): void {
      parser.write(unparsed);
      parser.end();
      if (depth > 0 || !attributes) throw new SyntaxError("the XML ends early");
    },
  });
}
