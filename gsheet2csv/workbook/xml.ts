// Streams XML to handlers, through `saxen`.
import { delay } from "@std/async/delay";
import { sniffEncoding } from "../../internal/decode_text.ts";
import { MIB } from "./errors.ts";

/** Gives an attribute of the element that has just opened. */
export type AttributeGetter = (name: string) => string | undefined;

/** Elements and attributes go by their local names, since writers choose their own prefixes. */
export interface XmlHandlers {
  open?(name: string, attribute: AttributeGetter): void;
  text?(text: string): void;
  close?(name: string): void;
}

/** Reads the plainest form of an element that repeats, several times as fast as its events. */
export interface Shortcut {
  element: string;
  /** Reads the whole elements that follow each other from `start`, and gives where it stopped. */
  read(xml: string, start: number): number;
}

/** What is used of `saxen`, which has no types of its own. It throws at malformed XML. */
interface SaxParser {
  on(event: "openTag", handler: (name: string, all: () => Record<string, string>) => void): void;
  on(event: "closeTag" | "text" | "cdata", handler: (nameOrText: string) => void): void;
  write(xml: string): void;
  end(): void;
}

/** Unpacking never waits for anything, so timers and signals get a turn after this much. */
const BYTES_PER_TURN = MIB;
/** The most between two tags. The parser reads an unfinished text again with each chunk. */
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

/** XML reads CR LF, and a lone CR, as LF. A CR that is meant is written as an escape. */
export function withLineFeeds(text: string): string {
  return text.includes("\r") ? text.replace(/\r\n?/g, "\n") : text;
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

/** Parses XML to its end. It fails if that is malformed or cut. */
export async function parseXml(
  chunks: AsyncIterable<Uint8Array>,
  handlers: XmlHandlers,
  shortcut?: Shortcut,
): Promise<void> {
  const parser: SaxParser = new (await import("saxen")).Parser();
  let decoder: TextDecoder | undefined;
  let unparsed = "";
  let bytesSinceTag = 0;
  let depth = 0;
  let lastClosed: string | undefined;
  let attributes: (() => Record<string, string>) | undefined;
  const attribute: AttributeGetter = (name) => findAttribute(attributes!(), name);

  parser.on("openTag", (name, all) => {
    if (++depth > MAX_DEPTH) throw new SyntaxError("elements nest too deep");
    bytesSinceTag = 0;
    attributes = all;
    handlers.open?.(localName(name), attribute);
  });
  parser.on("closeTag", (name) => {
    depth--;
    lastClosed = name;
    handlers.close?.(localName(name));
  });
  parser.on("text", (text) => handlers.text?.(decodeEntities(withLineFeeds(text))));
  parser.on("cdata", (text) => handlers.text?.(withLineFeeds(text)));

  function write(xml: string): void {
    let at = 0;
    while (shortcut) {
      const endTag = `</${shortcut.element}>`;
      const end = xml.indexOf(endTag, at);
      if (end === -1) break;
      const piece = xml.slice(at, at = end + endTag.length);
      lastClosed = undefined;
      parser.write(piece);
      // In a comment or in CDATA, the tag is only text.
      const isAfterElement = lastClosed === shortcut.element && !/<[!?]/.test(piece);
      if (isAfterElement) at = shortcut.read(xml, at);
    }
    parser.write(xml.slice(at));
  }

  function parse(chunk: Uint8Array): void {
    bytesSinceTag += chunk.length;
    if (bytesSinceTag > MAX_TOKEN_BYTES) throw new SyntaxError("a text or a tag does not end");
    decoder ??= new TextDecoder(sniffEncoding(chunk)?.encoding, { fatal: true });
    const xml = decoder.decode(chunk, { stream: true });
    // Only whole tags go in: `saxen` would end a cut one at a `>` inside an attribute's value.
    const lastTag = xml.lastIndexOf("<");
    if (lastTag === -1) return void (unparsed += xml);
    write(unparsed + xml.slice(0, lastTag));
    unparsed = xml.slice(lastTag);
  }

  let turnBytes = 0;
  for await (const chunk of chunks) {
    parse(chunk);
    if ((turnBytes += chunk.length) < BYTES_PER_TURN) continue;
    turnBytes = 0;
    await delay(0);
  }
  parser.write(unparsed);
  parser.end();
  if (depth > 0 || !attributes) throw new SyntaxError("the XML ends early");
}
