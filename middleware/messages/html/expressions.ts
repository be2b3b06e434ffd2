// Text in an attribute that a library such as Alpine or htmx evaluates.
import { type AttributeValue, decode } from "./attribute_value.ts";
import { refuse } from "./refuse.ts";

const WHOLE_STRING = /"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'/gs; // "a" or 'a'
/** What may have begun a string, a comment or a regular expression. */
const OPENER = /["'`/]|<!--|-->/;
const NUMBER_OR_NOTHING = /^(?:-?\d[\d.e+-]*|NaN|-?Infinity)?$/;
const WORD = /^[\w-]*$/;

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

/** JSON is only data, provided that it stands where a script expects an expression. */
function requireJson({ literals, values }: AttributeValue, harmless: RegExp): void {
  let unchecked = "";
  values.forEach((value, index) => {
    unchecked += literals[index]!;
    if (harmless.test(value)) unchecked += value;
    else if (isJson(decode(value)) && !OPENER.test(decode(unchecked).replace(WHOLE_STRING, ""))) {
      unchecked = "";
    } else {
      refuse(
        "an attribute such as x-data or @click is code; give it ${JSON.stringify(value)}, " +
          "outside any quotes, or put the text in a data- attribute",
      );
    }
  });
}

export function guardExpression(attribute: AttributeValue): void {
  requireJson(attribute, NUMBER_OR_NOTHING);
}

/** Of `hx-trigger`, htmx evaluates what is in brackets: `keyup[key == "a"]`. */
export function guardTrigger(attribute: AttributeValue): void {
  const hasFilter = decode([...attribute.literals, ...attribute.values].join()).includes("[");
  if (hasFilter) requireJson(attribute, WORD);
}
