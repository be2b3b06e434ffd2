// Values in a URL: none may make it a script, or lead it away from the host that the template names.
import { type AttributeValue, decode } from "./attribute_value.ts";
import { refuse } from "./refuse.ts";

const DISARMED = "about:invalid";
/** Stands for a value. It means nothing in a URL. */
const HOLE = "\x7f";

const SCRIPT = /^(?:javascript|vbscript):/; // javascript:alert(1)
const BITMAP = /^data:image\/(?!svg|[^,]*xml)/; // data:image/png,
const PASSIVE_DATA =
  /^data:(?:[;,]|image\/(?!svg|[^,]*xml)|audio\/|video\/|font\/|text\/(?:plain|csv|calendar|vcard)|application\/(?:json|octet-stream|pdf|zip))/;
/** After these starts, nothing can change the scheme or the host. */
const SETTLED = /^(?:\/?[\w.-]+\/|\/\w|\/?[?#]|https?:\/\/[\w.:-]+[/?#])/; // /tasks or https://a.example/
const SCHEME = new RegExp(`^[a-z${HOLE}][a-z\\d+.${HOLE}-]*:`); // mailto:
// Browsers take https:host and https:///host as they take https://host.
const AUTHORITY = /^(?:(?:https?|wss?|ftp):\/*|(?:[^/?#:]*:)?\/\/+)([^/?#]*)/; // //a.example
/** A port, and holes that follow a whole name, since those stand for the path. */
const AFTER_HOST = new RegExp(`(?::[\\d${HOLE}]*|(?<=[a-z\\d])${HOLE}+)$`);

/** As a browser reads it: it skips white space and control characters, and takes `\` for `/`. */
function normalize(url: string): string {
  return url.replace(/[\0- ]/g, "").replaceAll("\\", "/").toLowerCase();
}

function hostOf(url: string): string | undefined {
  return AUTHORITY.exec(url)?.[1]?.replace(AFTER_HOST, "");
}

/** Whether `url` stays on the page's site, or on the host that the template gives. */
function keepsHost(url: string, template: string): boolean {
  if (template.startsWith(HOLE) && !AUTHORITY.test(template)) return true; // The value is the URL.
  const [host, wanted] = [hostOf(url), hostOf(template)];
  if (wanted === undefined) return host === undefined && SCHEME.test(url) === SCHEME.test(template);
  const fixedEnd = wanted.slice(wanted.lastIndexOf(HOLE) + 1); // The .example.com of _.example.com
  return wanted.includes(HOLE) ? (host ?? "").endsWith(fixedEnd) : host === wanted;
}

function runsScript(url: string): boolean {
  return SCRIPT.test(url) || (url.startsWith("data:") && !BITMAP.test(url));
}

function countClimbs(url: string): number {
  const [path] = url.split(/[?#]/, 1);
  return path!.replaceAll("%2e", ".").split(/\/|%2f|%5c/).filter((part) => part === "..").length;
}

/** The URL with holes for its values. Empty ones at its start are left out, as in `${base}/${x}`. */
function templateOf({ literals, values }: AttributeValue): string {
  let start = 0;
  while (start < values.length - 1 && literals[start] === "" && values[start] === "") start++;
  return normalize(decode(literals.slice(start).join(HOLE)));
}

/** A shortcut for most links: the template's start, or else its first value, leaves nothing open. */
function isSettled({ literals: [start, next], values: [first] }: AttributeValue): boolean {
  const isUpToValue = start === "/" || (start === "" && !next!.includes("//"));
  return SETTLED.test(isUpToValue ? start + first! : start!);
}

function refuseScript(): never {
  refuse("text cannot be made safe in a javascript: or data: URL; put it in a data- attribute");
}

/** `isSound` sees the URL with its values up to the one in question, and holes for the rest. */
function disarm({ literals, values }: AttributeValue, isSound: (url: string) => boolean): void {
  let before = literals[0]!;
  values.forEach((value, index) => {
    const after = literals.slice(index + 1).join(HOLE);
    if (!isSound(normalize(decode(before + value + after)))) values[index] = DISARMED;
    before += values[index] + literals[index + 1]!;
  });
}

/** A link or the like. `isMedia` is for an element that runs no script, whatever it loads. */
export function guardUrl(attribute: AttributeValue, isMedia: boolean): void {
  if (isSettled(attribute)) return;
  const template = templateOf(attribute);
  if (SCRIPT.test(template)) return attribute.hasText ? refuseScript() : undefined;
  if (template.startsWith("data:")) {
    if (!attribute.hasText || PASSIVE_DATA.test(template)) return;
    if (isMedia && !template.startsWith("data:text/")) return;
    if (!template.split(/[;,]/, 1)[0]!.includes(HOLE)) refuseScript();
    return disarm(attribute, (url) => PASSIVE_DATA.test(url));
  }
  disarm(attribute, (url) => !runsScript(url) && keepsHost(url, template));
}

/** The address of a script. Its values choose a file in the template's folder, and no more. */
export function guardScriptUrl(attribute: AttributeValue): void {
  if (!attribute.hasText) return;
  const template = templateOf(attribute);
  if (runsScript(template)) refuseScript();
  if (template.startsWith(HOLE) || hostOf(template)?.includes(HOLE)) {
    refuse(
      'a value cannot choose where scripts come from; write src="/js/${name}", or use unsafeHtml()',
    );
  }
  const climbs = countClimbs(template);
  disarm(
    attribute,
    (url) => !runsScript(url) && keepsHost(url, template) && countClimbs(url) <= climbs,
  );
}

/** What an SVG animation sets an attribute to, which may be `href`. It is a list, with `;`. */
export function guardAnimation(attribute: AttributeValue): void {
  const isSound = (list: string): boolean => !list.split(";").some(runsScript);
  if (isSound(templateOf(attribute))) disarm(attribute, isSound);
  else if (attribute.hasText) refuseScript();
}
