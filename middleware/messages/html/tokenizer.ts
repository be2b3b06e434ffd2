// The states of the HTML standard's tokenizer, as far as they decide where a value stands.
// https://html.spec.whatwg.org/multipage/parsing.html#tokenization
import { isCodeAttribute } from "./attributes.ts";
import {
  afterEndTag,
  afterStartTag,
  isSurelyForeign,
  namespaceIn,
  openCodeElement,
  type OpenElements,
} from "./foreign_content.ts";
import { refuse } from "./refuse.ts";

type State =
  | "data"
  | "tagOpen"
  | "endTagOpen"
  | "tagName"
  | "beforeAttributeName"
  | "selfClosingTag"
  | "attributeName"
  | "afterAttributeName"
  | "beforeAttributeValue"
  | "quotedValue"
  | "unquotedValue"
  | "markupDeclaration"
  | "comment"
  | "bogusComment" // A doctype ends in the same way.
  | "cdata"
  | "rawText"
  | "script"
  | "scriptEscaped"
  | "scriptDoubleEscaped"
  | "lost"; // Not in the standard: markup that is not followed any further.

/** One way in which a browser may have read the markup so far. */
export interface Reading {
  state: State;
  /** The tag that is being read, with `/` before an end tag's name; or the raw text's element. */
  tag: string;
  attribute: string;
  quote: string;
  /** The last characters, while they may be the start of a delimiter such as `-->`. */
  partial: string;
  /** Whether a value gave a part of the name that is being read. */
  isNamedByValue: boolean;
  foreign: OpenElements;
}

export const START: Readonly<Reading> = {
  state: "data",
  tag: "",
  attribute: "",
  quote: "",
  partial: "",
  isNamedByValue: false,
  foreign: [],
};

/** More of them come only from markup that is made to confuse. */
const MOST_READINGS = 8;
const RAW_TEXT = /^(?:iframe|noembed|noframes|noscript|script|style|textarea|title|xmp)$/;
/** Elements that run or load something, or that hide the rest of the page. */
const ACTIVE_ELEMENT =
  /^(?:animate|base|embed|i?frame|frameset|link|meta|no(?:embed|frames|script)|object|plaintext|script|set|style|xmp)$/;
/** Stands before a comment's text, as `<!-->` and `<!--->` are whole comments. No input is upper case. */
const COMMENT_START = "START";
const COMMENT_ENDS = ["-->", "--!>", `${COMMENT_START}>`, `${COMMENT_START}->`];

/** The characters that a state waits for. It passes over all others. */
const AWAITED: Partial<Record<State, RegExp>> = {
  data: /</g,
  quotedValue: /["']/g,
  comment: /-/g,
  cdata: /]/g,
  rawText: /</g,
  script: /</g,
  scriptEscaped: /[<-]/g,
  scriptDoubleEscaped: /[<-]/g,
};

const isLetter = (char: string): boolean => char >= "a" && char <= "z";
const endsName = (char: string): boolean => char === " " || char === "/" || char === ">";
const tagsNamed = (name: string): string[] => [`<${name} `, `<${name}/`, `<${name}>`];

/** ASCII letters in lower case, and all white space as a space. */
function normalize(char: string): string {
  if (char >= "A" && char <= "Z") return char.toLowerCase();
  return char < " " && "\t\n\f\r".includes(char) ? " " : char;
}

function enter(reading: Reading, state: State, tag = "", partial = ""): void {
  reading.state = state;
  reading.tag = tag;
  reading.partial = partial;
  reading.attribute = reading.quote = "";
  reading.isNamedByValue = false;
}

/** The delimiter that this character completes, if any. */
function matchDelimiter(reading: Reading, char: string, delimiters: string[]): string | undefined {
  let partial = reading.partial + char;
  while (!delimiters.some((each) => each.startsWith(partial))) partial = partial.slice(1);
  const isWhole = delimiters.includes(partial);
  reading.partial = isWhole ? "" : partial;
  return isWhole ? partial : undefined;
}

/**
 * Whether an element holds raw text or markup is up to the tree around it, and for `<noscript>` to
 * the browser's settings. Where either can be, it gives the second reading.
 */
function finishTag(reading: Reading): Reading | undefined {
  const { tag, foreign } = reading;
  const isSelfClosing = reading.state === "selfClosingTag";
  const code = openCodeElement(foreign);
  if (code && tag !== `/${code}`) return void enter(reading, "lost");
  enter(reading, "data");
  if (tag.startsWith("/")) return void (reading.foreign = afterEndTag(foreign, tag.slice(1)));
  reading.foreign = afterStartTag(foreign, tag, isSelfClosing);

  if (!RAW_TEXT.test(tag) || (isSelfClosing && isSurelyForeign(foreign))) return;
  const isSurelyRaw = namespaceIn(foreign) === "html" && (tag === "script" || tag === "style");
  const second = isSurelyRaw ? undefined : { ...reading };
  enter(reading, tag === "script" ? "script" : "rawText", tag);
  return second;
}

/** After `<!`. Like {@linkcode finishTag}, it may give a second reading. */
function stepInDeclaration(reading: Reading, char: string): Reading | undefined {
  const text = reading.partial += char;
  if (text === "--") return void enter(reading, "comment", "", COMMENT_START);
  if (text === "[CDATA[") {
    enter(reading, "bogusComment");
    if (reading.foreign.length === 0) return;
    const second = isSurelyForeign(reading.foreign) ? undefined : { ...reading };
    enter(reading, "cdata");
    return second;
  }
  if (text !== "-" && !"[CDATA[".startsWith(text)) {
    enter(reading, char === ">" ? "data" : "bogusComment");
  }
}

/** In a script, `<!--` and then `<script>` make the next `</script>` mere text. */
function stepInRawText(reading: Reading, char: string): Reading | undefined {
  const { state, tag } = reading;
  const delimiters = tagsNamed(`/${tag}`);
  if (state === "script") delimiters.push("<!--");
  if (state === "scriptEscaped") delimiters.push("-->", ...tagsNamed("script"));
  if (state === "scriptDoubleEscaped") delimiters.push("-->");

  const found = matchDelimiter(reading, char, delimiters);
  if (found === undefined) return;
  if (found === "<!--") enter(reading, "scriptEscaped", tag, "--");
  else if (found === "-->") enter(reading, "script", tag);
  else if (found.startsWith("<script")) enter(reading, "scriptDoubleEscaped", tag);
  else if (state === "scriptDoubleEscaped") enter(reading, "scriptEscaped", tag);
  else {
    enter(reading, "tagName", `/${tag}`);
    return step(reading, char, false);
  }
}

function stepInAttributeName(reading: Reading, char: string, isValue: boolean): void {
  const { state, tag, attribute } = reading;
  const hasName = state === "attributeName" || state === "afterAttributeName";
  if (char === "/") enter(reading, "selfClosingTag", tag);
  else if (char === " ") reading.state = hasName ? "afterAttributeName" : "beforeAttributeName";
  else if (char === "=" && hasName) {
    if (reading.isNamedByValue && isCodeAttribute(attribute)) {
      refuse(`a value cannot name the attribute ${attribute}; write the name in the template`);
    }
    reading.state = "beforeAttributeValue";
  } else {
    if (state !== "attributeName") enter(reading, "attributeName", tag);
    // In on${event}, the template itself has chosen an attribute that is code.
    reading.isNamedByValue ||= isValue && !isCodeAttribute(`${reading.attribute}a`);
    reading.attribute += char;
  }
}

/** Takes one character. It gives a second reading if the markup can be read in two ways. */
function step(reading: Reading, written: string, isValue: boolean): Reading | undefined {
  const { state, tag } = reading;
  const char = normalize(written);
  switch (state) {
    case "data":
      if (char === "<") reading.state = "tagOpen";
      return;
    case "tagOpen":
      if (char === "!") return void enter(reading, "markupDeclaration");
      if (char === "/") return void enter(reading, "endTagOpen");
      enter(reading, isLetter(char) ? "tagName" : char === "?" ? "bogusComment" : "data");
      return step(reading, char, isValue);
    case "endTagOpen":
      if (isLetter(char)) enter(reading, "tagName", "/");
      else enter(reading, "bogusComment");
      return step(reading, char, isValue);
    case "tagName":
      if (!endsName(char)) {
        reading.tag += char;
        reading.isNamedByValue ||= isValue;
        return;
      }
      if (reading.isNamedByValue && ACTIVE_ELEMENT.test(tag)) {
        refuse(`a value cannot name the element <${tag}>; write the name in the template`);
      }
      enter(reading, "beforeAttributeName", tag);
      return step(reading, char, isValue);
    case "beforeAttributeName":
    case "selfClosingTag":
    case "attributeName":
    case "afterAttributeName":
      return char === ">" ? finishTag(reading) : void stepInAttributeName(reading, char, isValue);
    case "beforeAttributeValue":
      if (char === ">") return finishTag(reading);
      if (char === '"' || char === "'") reading.quote = char;
      if (char !== " ") reading.state = reading.quote ? "quotedValue" : "unquotedValue";
      return;
    case "quotedValue":
      if (char === reading.quote) enter(reading, "beforeAttributeName", tag);
      return;
    case "unquotedValue":
      if (char === " ") enter(reading, "beforeAttributeName", tag);
      return char === ">" ? finishTag(reading) : undefined;
    case "markupDeclaration":
      return stepInDeclaration(reading, written);
    case "comment":
    case "cdata":
      if (matchDelimiter(reading, char, state === "cdata" ? ["]]>"] : COMMENT_ENDS)) {
        enter(reading, "data");
      }
      return;
    case "bogusComment":
      if (char === ">") enter(reading, "data");
      return;
    case "lost":
      return;
    default:
      return stepInRawText(reading, char);
  }
}

/** The index of the next character that can change the reading. */
function nextToRead({ state, partial }: Reading, text: string, index: number): number {
  const awaited = partial === "" ? AWAITED[state] : undefined;
  if (awaited === undefined) return index;
  awaited.lastIndex = index;
  return awaited.test(text) ? awaited.lastIndex - 1 : text.length;
}

function withoutRepeats(readings: Reading[]): Reading[] {
  return [...new Map(readings.map((each) => [JSON.stringify(each), each])).values()];
}

/** The readings after some more text, which is the template's own or a value's. */
export function read(before: readonly Reading[], text: string, isValue: boolean): Reading[] {
  let readings = before.map((each) => ({ ...each }));
  for (let index = 0; index < text.length; index++) {
    if (readings.length === 1) index = nextToRead(readings[0]!, text, index);
    if (index === text.length) break;
    const char = text[index]!;
    // A reading that is added here has had this character already.
    for (let each = readings.length - 1; each >= 0; each--) {
      const second = step(readings[each]!, char, isValue);
      if (second) readings.push(second);
    }
    if (char === ">" && readings.length > 1) readings = withoutRepeats(readings);
    if (readings.length > MOST_READINGS) return [{ ...START, state: "lost" }];
  }
  return readings;
}
