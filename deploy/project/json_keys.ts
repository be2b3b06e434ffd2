// Checks the keys of an object in smallops.json, and names the one at fault.
import { isObject } from "../../internal/is_object.ts";
import { quoted } from "../../internal/message.ts";
import { didYouMean } from "../../internal/nearest.ts";
import { DeployError } from "../error.ts";

export const PROJECT_FILE = "smallops.json";

export type JsonObject = Record<string, unknown>;

/** What a value has to be, in words and as a test. */
export type Rule = [wanted: string, test: (value: unknown) => boolean];

export function textMatching(pattern: RegExp): (value: unknown) => boolean {
  return (value) => typeof value === "string" && pattern.test(value);
}

export const isText = textMatching(/^[^\0]+$/);

export const TEXT: Rule = ["a string", isText];
export const SWITCH: Rule = ["true or false", (value) => typeof value === "boolean"];
export const OBJECT: Rule = ["an object", isObject];
export const COUNT: Rule = ["a whole number from 1", (n) => Number.isInteger(n) && Number(n) > 0];

export function invalid(problem: string): never {
  throw new DeployError("invalid-project", `${PROJECT_FILE}: ${problem}`, { file: PROJECT_FILE });
}

export function pathOf(parent: string, key: string): string {
  return quoted(parent ? `${parent}.${key}` : key);
}

/** Refuses a key that has no rule, a value that breaks its rule, and a required key that is absent. */
export function checkKeys(
  parent: string,
  object: JsonObject,
  rules: Record<string, Rule>,
  { required = [], synonyms }: { required?: string[]; synonyms?: Record<string, string> } = {},
): void {
  for (const [key, value] of Object.entries(object)) {
    if (key === "//") continue;
    if (!Object.hasOwn(rules, key)) {
      invalid(`unknown key ${pathOf(parent, key)}${didYouMean(key, Object.keys(rules), synonyms)}`);
    }
    const [wanted, test] = rules[key]!;
    if (!test(value)) invalid(`${pathOf(parent, key)} must be ${wanted}`);
  }
  const missing = required.find((key) => !Object.hasOwn(object, key));
  if (missing) invalid(`${pathOf(parent, missing)} is missing; it is ${rules[missing]![0]}`);
}
